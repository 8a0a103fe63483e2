//! An independent method: the jump chain with its vanishing markings kept, raised to a high power.

use stochnet_core::{Net, TimingKind};

pub(crate) struct Dense {
    pub(crate) markings: Vec<Vec<u64>>,
    /// For each marking: a transition, its rate or weight, and where it leads.
    pub(crate) moves: Vec<Vec<(usize, f64, usize)>>,
    pub(crate) vanishing: Vec<bool>,
}

impl Dense {
    /// Plays the token game, unless it finds more than `most` markings.
    pub(crate) fn explore(net: &Net, most: usize) -> Option<Self> {
        let mut markings = vec![net.initial_marking().to_vec()];
        let (mut moves, mut vanishing) = (Vec::new(), Vec::new());
        while let Some(marking) = markings.get(moves.len()).cloned() {
            let enabled = net.enabled(&marking).unwrap();
            vanishing.push(enabled.iter().any(|t| t.timing() == TimingKind::Immediate));
            moves.push(Vec::from_iter(enabled.iter().map(|transition| {
                let mut next = marking.clone();
                transition.fire(&mut next).unwrap();
                let target = markings.iter().position(|m| *m == next).unwrap_or_else(|| {
                    markings.push(next);
                    markings.len() - 1
                });
                (transition.index(), transition.rate(&marking).unwrap(), target)
            })));
            if markings.len() > most {
                return None;
            }
        }
        Some(Self { markings, moves, vanishing })
    }

    /// Each marking's share of time and each transition's throughput, or nothing for a trap.
    pub(crate) fn long_run(&self, transitions: usize) -> Option<(Vec<f64>, Vec<f64>)> {
        let n = self.markings.len();
        let total =
            |i: usize| self.moves[i].iter().map(|m| m.1).reduce(|a, b| a + b).unwrap_or(1.0);
        // Staying put half of the time removes periods and leaves the limit alone.
        let mut power = vec![vec![0.0; n]; n];
        for (i, row) in power.iter_mut().enumerate() {
            row[i] = if self.moves[i].is_empty() { 1.0 } else { 0.5 };
            self.moves[i].iter().for_each(|&(_, weight, j)| row[j] += weight / total(i) / 2.0);
        }
        for _ in 0..50 {
            power = Vec::from_iter(power.iter().map(|row| {
                let mut next = vec![0.0; n];
                for (p, through) in row.iter().zip(&power).filter(|entry| *entry.0 > 1e-150) {
                    next.iter_mut().zip(through).for_each(|(sum, q)| *sum += p * q);
                }
                let sum: f64 = next.iter().sum();
                Vec::from_iter(next.iter().map(|p| p / sum))
            }));
        }
        let stay = Vec::from_iter((0..n).map(|i| f64::from(!self.vanishing[i]) / total(i)));
        let (mut time, mut throughput) = (vec![0.0; n], vec![0.0; transitions]);
        for i in 0..n {
            let time_per_jump: f64 = power[i].iter().zip(&stay).map(|(p, stay)| p * stay).sum();
            if time_per_jump == 0.0 {
                return None;
            }
            let visits = power[0][i] / time_per_jump;
            time[i] = visits * stay[i];
            self.moves[i].iter().for_each(|m| throughput[m.0] += visits * m.1 / total(i));
        }
        Some((time, throughput))
    }
}
