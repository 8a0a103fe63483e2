//! Points and rectangles, in pixels with y downwards.

use std::fmt;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

pub(super) const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub(super) fn length(self) -> f64 {
        self.x.hypot(self.y)
    }

    pub(super) fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-9))
    }

    /// Turned by a right angle.
    pub(super) fn normal(self) -> Self {
        point(-self.y, self.x)
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1},{:.1}", self.x, self.y)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rect {
    pub(super) centre: Point,
    /// Half the width and half the height.
    pub(super) half: Point,
}

impl Rect {
    pub(super) fn min(self) -> Point {
        self.centre - self.half
    }

    pub(super) fn max(self) -> Point {
        self.centre + self.half
    }

    pub(super) fn grown(self, by: f64) -> Self {
        Self { half: self.half + point(by, by), ..self }
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        let (apart, reach) = (self.centre - other.centre, self.half + other.half);
        apart.x.abs() < reach.x && apart.y.abs() < reach.y
    }

    pub(super) fn union(self, other: Self) -> Self {
        let min = point(self.min().x.min(other.min().x), self.min().y.min(other.min().y));
        let max = point(self.max().x.max(other.max().x), self.max().y.max(other.max().y));
        Self { centre: (min + max) * 0.5, half: (max - min) * 0.5 }
    }
}

impl From<Point> for Rect {
    fn from(centre: Point) -> Self {
        Self { centre, half: Point::default() }
    }
}

/// The point at `t`, from 0 to 1, of the cubic Bézier curve with these four control points.
pub(super) fn on_curve(curve: &[Point], t: f64) -> Point {
    let s = 1.0 - t;
    curve[0] * (s * s * s)
        + curve[1] * (3.0 * s * s * t)
        + curve[2] * (3.0 * s * t * t)
        + curve[3] * (t * t * t)
}
