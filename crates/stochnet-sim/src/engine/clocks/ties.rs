//! The choice among transitions that are due at one instant: by priority, then by weight.
//!
//! Transitions of one priority and one constant weight share a bucket, so a choice among a million
//! members of a family costs no more than among two.

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::{Net, Result, TransitionRef};

struct Bucket {
    priority: u64,
    /// `None` where the weight depends on the marking. Such a bucket has one member.
    weight: Option<f64>,
    members: Vec<u32>,
}

pub(super) struct Ties {
    /// Empty buckets are kept for their storage.
    buckets: Vec<Bucket>,
    listed: Vec<bool>,
    shares: Vec<(usize, f64)>,
}

impl Ties {
    pub(super) fn new(transitions: usize) -> Self {
        Self { buckets: Vec::new(), listed: vec![false; transitions], shares: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        for transition in self.buckets.iter_mut().flat_map(|bucket| bucket.members.drain(..)) {
            self.listed[transition as usize] = false;
        }
    }

    pub(super) fn insert(&mut self, transition: TransitionRef<'_>) {
        if std::mem::replace(&mut self.listed[transition.index()], true) {
            return;
        }
        let (priority, weight) = (transition.priority(), transition.constant_weight());
        let alike = |bucket: &Bucket| {
            weight.is_some() && (bucket.priority, bucket.weight) == (priority, weight)
        };
        let found =
            self.buckets.iter().position(|bucket| !bucket.members.is_empty() && alike(bucket));
        let index = found
            .or_else(|| self.buckets.iter().position(|bucket| bucket.members.is_empty()))
            .unwrap_or_else(|| {
                self.buckets.push(Bucket { priority, weight, members: Vec::new() });
                self.buckets.len() - 1
            });
        let bucket = &mut self.buckets[index];
        (bucket.priority, bucket.weight) = (priority, weight);
        bucket.members.push(transition.index() as u32);
    }

    /// One of the transitions for which `is_due` holds. The others are dropped when they are drawn,
    /// which leaves the odds among the rest as they should be.
    pub(super) fn choose(
        &mut self,
        net: &Net,
        marking: &[u64],
        stream: &mut Stream,
        is_due: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>> {
        loop {
            let filled =
                || self.buckets.iter().enumerate().filter(|(_, bucket)| !bucket.members.is_empty());
            let highest = filled().map(|(_, bucket)| bucket.priority).max();
            self.shares.clear();
            for (index, bucket) in filled().filter(|(_, bucket)| Some(bucket.priority) == highest) {
                let weight = match (bucket.weight, bucket.members[0] as usize) {
                    (Some(weight), _) => weight,
                    (None, only) if is_due(only) => net.transition(only).weight(marking)?,
                    (None, _) => 1.0,
                };
                self.shares.push((index, weight * bucket.members.len() as f64));
            }
            let Some(index) = stream.choose(&self.shares) else { return Ok(None) };
            let members = &mut self.buckets[index].members;
            let position = stream.random_range(0..members.len());
            if is_due(members[position] as usize) {
                return Ok(Some(members[position] as usize));
            }
            self.listed[members.swap_remove(position) as usize] = false;
        }
    }
}
