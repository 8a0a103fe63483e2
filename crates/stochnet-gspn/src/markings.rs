//! The markings found so far, and the step that finds more.
//!
//! A batch is expanded and looked up in parallel, and its new markings are then numbered in order
//! on one thread, so the numbering does not depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;
use stochnet_core::system::TransitionSystem;
use stochnet_core::{Error, ErrorKind, Result};

use crate::layout::Layout;
use crate::moves::{Halt, Kind, Moves, Scratch, Stop, inconsistent};
use crate::rows::{Rows, VANISHING, normalise, vanishing};
use crate::store::{Store, hash};
use crate::trail::{Skeleton, Tracing, Trail};

/// The pieces in a batch.
const PIECES: usize = 32;
/// The most words that the successors in a batch may take, which is 1 GB.
const MOST_WORDS: usize = 1 << 27;

pub(crate) struct Markings<'s> {
    pub(crate) moves: Moves<'s>,
    pub(crate) tangible: Store,
    pub(crate) vanishing: Store,
    pub(crate) tracing: Tracing,
    /// The most moves that a marking has had. In discrete time it can far exceed the transitions.
    longest_row: usize,
}

/// One thread's share of a batch.
#[derive(Default)]
pub(crate) struct Piece {
    rows: Rows,
    /// The packed target of each edge, and its hash.
    targets: Vec<u64>,
    hashes: Vec<u64>,
    /// The edges whose targets have no number yet.
    unknown: Vec<(usize, Kind)>,
    scratch: Scratch,
    stop: Option<Stop>,
}

#[cold]
fn too_wide() -> Error {
    let message = "the successors of a marking take over 1 GB, so the net is too large to explore";
    Error::from(ErrorKind::Limit(message.to_owned()))
        .with_help("make the model smaller, or use `--method simulate`")
}

impl<'s> Markings<'s> {
    /// The initial marking alone, and its number as a target.
    pub(crate) fn new(
        system: &'s dyn TransitionSystem,
        halt: Option<Halt<'s>>,
        tracing: Tracing,
    ) -> Result<(Self, u32)> {
        let initial = system.initial_state();
        let layout = Layout::new(&initial);
        let mut packed = vec![0; layout.words];
        assert!(layout.pack(&initial, &mut packed), "the layout was made for this marking");
        let (tangible, vanishing) = (Store::new(layout.words), Store::new(layout.words));
        let mut markings = Self {
            moves: Moves::new(system, halt, layout),
            tangible,
            vanishing,
            tracing,
            longest_row: 0,
        };
        let kind = markings.moves.kind(&packed, &mut Scratch::default())?;
        let target = markings.insert(kind, &packed, hash(&packed));
        Ok((markings, target))
    }

    /// The markings of an earlier exploration, whose moves are to be checked and not looked up.
    pub(crate) fn following(
        system: &'s dyn TransitionSystem,
        halt: Option<Halt<'s>>,
        skeleton: Skeleton,
    ) -> (Self, u32) {
        let Skeleton { start, layout, tangible, vanishing, trail, .. } = skeleton;
        (
            Self {
                moves: Moves::new(system, halt, layout),
                tangible,
                vanishing,
                tracing: Tracing::Following(trail),
                longest_row: 0,
            },
            start,
        )
    }

    /// What a later exploration needs in order to follow this one, if that was asked for.
    pub(crate) fn skeleton(&mut self, start: u32) -> Option<Skeleton> {
        let (Tracing::Recording(trail) | Tracing::Following(trail)) =
            std::mem::replace(&mut self.tracing, Tracing::Off)
        else {
            return None;
        };
        let (layout, tangible, vanishing) =
            (self.moves.layout.clone(), self.tangible.clone(), self.vanishing.clone());
        Some(Skeleton {
            initial: self.moves.system.initial_state(),
            start,
            layout,
            tangible,
            vanishing,
            trail,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.tangible.len() + self.vanishing.len()
    }

    pub(crate) fn store(&self, kind: Kind) -> &Store {
        if kind == Kind::Vanishing { &self.vanishing } else { &self.tangible }
    }

    /// Appends to `rows` the edges of a batch of markings from `first` on: rates if they are
    /// tangible, and probabilities if they are vanishing.
    pub(crate) fn expand(
        &mut self,
        kind: Kind,
        first: usize,
        pieces: &mut Vec<Piece>,
        rows: &mut Rows,
    ) -> Result<()> {
        // Large nets get small pieces, which bounds the memory and the time of a batch.
        let moves = self.moves.system.label_count().max(self.longest_row);
        let breadth = self.moves.layout.words.saturating_mul(moves);
        let size = ((1 << 17) / breadth.max(1)).clamp(1, 256);
        let end = self
            .store(kind)
            .len()
            .min(first + size * (MOST_WORDS / breadth.max(1)).clamp(1, PIECES));
        let count = (end - first).div_ceil(size);
        pieces.resize_with(count.max(pieces.len()), Piece::default);
        let pieces = &mut pieces[..count];
        loop {
            let fill = |(index, piece): (usize, &mut Piece)| {
                let start = first + index * size;
                piece.stop = self.fill(piece, kind, start..end.min(start + size)).err();
            };
            match pieces {
                [only] => fill((0, only)),
                _ => pieces.par_iter_mut().enumerate().for_each(fill),
            }
            match pieces.iter_mut().find_map(|piece| piece.stop.take()) {
                None => break,
                Some(Stop::Failed(error)) => return Err(error),
                Some(Stop::Outgrown(marking)) => self.widen(marking),
            }
        }
        let words = self.moves.layout.words;
        for piece in pieces {
            self.tangible.warm(piece.unknown.iter().map(|&(edge, _)| piece.hashes[edge]));
            for &(edge, kind) in &piece.unknown {
                let packed = &piece.targets[edge * words..][..words];
                piece.rows.edges[edge].0 = self.insert(kind, packed, piece.hashes[edge]);
            }
            let lengths = (0..piece.rows.len()).map(|row| piece.rows.row(row).len());
            self.longest_row = lengths.fold(self.longest_row, usize::max);
            rows.append(&piece.rows);
            if let Tracing::Recording(trail) = &mut self.tracing {
                trail.record(kind, &piece.rows);
            }
        }
        Ok(())
    }

    /// The most that each place holds in the first `1 / share` of the markings of each kind.
    pub(crate) fn maxima(&self, share: usize) -> Vec<u64> {
        let mut maxima = self.moves.system.initial_state();
        for store in [&self.tangible, &self.vanishing] {
            store.raise_maxima(&self.moves.layout, 0..store.len() / share, &mut maxima);
        }
        maxima
    }

    fn fill(&self, piece: &mut Piece, kind: Kind, range: Range<usize>) -> Result<(), Stop> {
        let Piece { rows, targets, hashes, unknown, scratch, .. } = piece;
        rows.clear();
        targets.clear();
        hashes.clear();
        unknown.clear();
        for index in range.clone() {
            self.moves.for_each(
                kind,
                self.store(kind).get(index),
                scratch,
                |weight, _, target| {
                    if targets.len() > MOST_WORDS {
                        return;
                    }
                    rows.edges.push((0, weight));
                    hashes.push(hash(target));
                    match target {
                        [word] => targets.push(*word),
                        _ => targets.extend_from_slice(target),
                    }
                },
            )?;
            if targets.len() > MOST_WORDS {
                return Err(too_wide().into());
            }
            let row = rows.end_row();
            if kind == Kind::Vanishing {
                normalise(row);
            }
        }
        if let Tracing::Following(trail) = &self.tracing {
            return Ok(self.follow(trail, piece, kind, range)?);
        }
        self.tangible.warm(hashes.iter().copied());
        if self.vanishing.len() > 0 {
            self.vanishing.warm(hashes.iter().copied());
        }
        for (edge, packed) in targets.chunks_exact(self.moves.layout.words).enumerate() {
            if let Some(number) = self.tangible.find(packed, hashes[edge]) {
                rows.edges[edge].0 = number;
            } else if let Some(number) = self.vanishing.find(packed, hashes[edge]) {
                rows.edges[edge].0 = VANISHING | number;
            } else {
                unknown.push((edge, self.moves.kind(packed, scratch)?));
            }
        }
        Ok(())
    }

    /// Numbers the targets of `piece` as `trail` has them, and fails if any is another marking.
    fn follow(
        &self,
        trail: &Trail,
        piece: &mut Piece,
        kind: Kind,
        range: Range<usize>,
    ) -> Result<()> {
        for (row, index) in range.clone().enumerate() {
            if piece.rows.row(row).len() != trail.row(kind, index).len()
                || self.moves.kind(self.store(kind).get(index), &mut piece.scratch)? != kind
            {
                return Err(inconsistent());
            }
        }
        let listed =
            piece.rows.edges.iter_mut().zip(piece.targets.chunks_exact(self.moves.layout.words));
        for ((edge, packed), &target) in listed.zip(range.flat_map(|index| trail.row(kind, index)))
        {
            let recorded = vanishing(target)
                .map_or_else(|| self.tangible.get(target as usize), |v| self.vanishing.get(v));
            if !packed.iter().eq(recorded) {
                return Err(inconsistent());
            }
            edge.0 = target;
        }
        Ok(())
    }

    #[inline]
    fn insert(&mut self, kind: Kind, packed: &[u64], hash: u64) -> u32 {
        match kind {
            Kind::Tangible => self.tangible.insert(packed, hash),
            Kind::Vanishing => VANISHING | self.vanishing.insert(packed, hash),
        }
    }

    #[cold]
    fn widen(&mut self, mut maxima: Vec<u64>) {
        maxima.iter_mut().zip(self.maxima(1)).for_each(|(most, seen)| *most = seen.max(*most));
        let layout = self.moves.layout.widened(&maxima);
        self.tangible.repack(&self.moves.layout, &layout);
        self.vanishing.repack(&self.moves.layout, &layout);
        self.moves = Moves::new(self.moves.system, self.moves.halt, layout);
    }
}
