//! How often each label fires. The chain has no labels, so the moves are listed once more.

use stochnet_core::{Error, ErrorKind, Monitor, Options, Result, list_names};

use crate::StateSpace;
use crate::blocks::map_merge;
use crate::moves::{Kind, Scratch};
use crate::rows::normalise;
use crate::store::hash;

impl StateSpace<'_> {
    /// The firings of each label (a net's transitions) per unit of time or per step, given the
    /// probability of each tangible marking. Immediate firings and self-loops count.
    ///
    /// # Errors
    /// If there is not one probability for each marking, a throughput overflows, or on an interruption.
    pub fn throughput(&self, probabilities: &[f64], options: &Options) -> Result<Vec<f64>> {
        if probabilities.len() != self.len() {
            let (given, needed) = (probabilities.len(), self.len());
            return Err(Error::invalid(format!("{given} probabilities for {needed} markings")));
        }
        let mut totals = vec![0.0; self.markings.moves.system.label_count()];
        let entries = self.count_timed(probabilities, &mut totals, &options.monitor)?;
        self.count_immediate(&self.graph.visits(entries), &mut totals, &options.monitor)?;
        let system = self.markings.moves.system;
        let endless = (0..totals.len()).filter(|&label| !totals[label].is_finite());
        let names: Vec<String> = endless.map(|label| system.label_name(label)).collect();
        if names.is_empty() {
            return Ok(totals);
        }
        let message = format!("the throughput of {} is too large for a float", list_names(&names));
        Err(Error::from(ErrorKind::Limit(message)).with_help(
            "if they form a loop of immediate transitions, raise the weight of the way out",
        ))
    }

    /// The mean firings of each label at time 0, before the first tangible marking.
    pub(crate) fn initial_firings(&self, options: &Options) -> Result<Vec<f64>> {
        let mut totals = vec![0.0; self.markings.moves.system.label_count()];
        if self.starts_vanishing {
            let mut entries = vec![0.0; self.markings.vanishing.len()];
            entries[0] = 1.0;
            self.count_immediate(&self.graph.visits(entries), &mut totals, &options.monitor)?;
        }
        Ok(totals)
    }

    /// Adds the firings in tangible markings, and returns the flow into each vanishing one.
    fn count_timed(
        &self,
        probabilities: &[f64],
        totals: &mut [f64],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let (markings, labels) = (&self.markings, totals.len());
        let mut entries = vec![0.0; markings.vanishing.len()];
        let block = |range: std::ops::Range<usize>| {
            let (mut sums, mut flows) = (vec![0.0; labels], Vec::new());
            let mut scratch = Scratch::default();
            for index in range.filter(|&index| probabilities[index] > 0.0) {
                let packed = markings.tangible.get(index);
                markings.moves.for_each(
                    Kind::Tangible,
                    packed,
                    &mut scratch,
                    |rate, fired, to| {
                        let flow = probabilities[index] * rate;
                        fired.iter().for_each(|&(label, times)| sums[label] += flow * times as f64);
                        if markings.vanishing.len() > 0 {
                            flows
                                .extend(markings.vanishing.find(to, hash(to)).map(|to| (to, flow)));
                        }
                    },
                )?;
            }
            Ok((sums, flows))
        };
        map_merge(self.len(), monitor, block, |(sums, flows)| {
            add(totals, &sums);
            flows.into_iter().for_each(|(target, flow)| entries[target as usize] += flow);
        })?;
        Ok(entries)
    }

    fn count_immediate(&self, visits: &[f64], totals: &mut [f64], monitor: &Monitor) -> Result<()> {
        let (markings, labels) = (&self.markings, totals.len());
        let block = |range: std::ops::Range<usize>| {
            let (mut sums, mut scratch) = (vec![0.0; labels], Scratch::default());
            let (mut choices, mut all) = (Vec::new(), Vec::new());
            for index in range.filter(|&index| visits[index] > 0.0) {
                let packed = markings.vanishing.get(index);
                all.clear();
                markings.moves.for_each(
                    Kind::Vanishing,
                    packed,
                    &mut scratch,
                    |weight, fired, _| {
                        choices.push((all.len()..all.len() + fired.len(), weight));
                        all.extend_from_slice(fired);
                    },
                )?;
                normalise(&mut choices);
                for (fired, probability) in choices.drain(..) {
                    for &(label, times) in &all[fired] {
                        sums[label] += visits[index] * probability * times as f64;
                    }
                }
            }
            Ok(sums)
        };
        map_merge(visits.len(), monitor, block, |sums| add(totals, &sums))
    }
}

fn add(totals: &mut [f64], sums: &[f64]) {
    totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
}
