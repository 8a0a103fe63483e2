//! Finds what lies in a part of the picture without looking at the rest.

use std::collections::HashMap;

use crate::diagram::geometry::Rect;

const SQUARE: f64 = 64.0;

/// Rectangles, filed under the squares that they touch.
#[derive(Default)]
pub(super) struct Grid(HashMap<(i32, i32), Vec<Rect>>);

impl Grid {
    fn squares(rect: Rect) -> impl Iterator<Item = (i32, i32)> {
        let square = |x: f64| (x / SQUARE).floor() as i32;
        let (min, max) = (rect.min(), rect.max());
        let column = move |x| (square(min.y)..=square(max.y)).map(move |y| (x, y));
        (square(min.x)..=square(max.x)).flat_map(column)
    }

    pub(super) fn add(&mut self, rect: Rect) {
        Self::squares(rect).for_each(|square| self.0.entry(square).or_default().push(rect));
    }

    /// How many overlap `rect`, each counted once for every square that they share.
    pub(super) fn hits(&self, rect: Rect) -> usize {
        let near = Self::squares(rect).filter_map(|square| self.0.get(&square)).flatten();
        near.filter(|other| other.overlaps(rect)).count()
    }
}
