//! Flows out of empty places.
//!
//! An empty place is open for the share of the time that makes its outflow equal its inflow, and a
//! flow is slowed by the share of each empty input. This is the sliding motion of Filippov (1988);
//! in a queueing network the shares are the utilisations that solve the traffic equations.

use crate::field::{Field, Flow};

/// Enough for a loop of empty places that returns 99.9% of what it is given.
const MAX_SWEEPS: usize = 50_000;

pub(crate) struct Gates {
    /// Whether each place is held at 0.
    pub(crate) empty: Vec<bool>,
    /// For each gated place, the flows that change it, and by how much.
    touching: Vec<Vec<(usize, f64)>>,
}

impl Gates {
    pub(crate) fn new(field: &Field<'_>) -> Self {
        let mut touching = vec![Vec::new(); field.places()];
        for (index, flow) in field.flows.iter().enumerate() {
            for &(place, change) in flow.changes.iter().filter(|(p, _)| field.gated[*p]) {
                touching[place].push((index, change));
            }
        }
        Self { empty: vec![false; field.places()], touching }
    }

    /// The share of the time that each place is open, and a place whose share did not settle.
    ///
    /// Sweeps start from closed places, so a loop of empty places does not feed itself.
    pub(crate) fn shares(&self, field: &Field<'_>, speeds: &[f64]) -> (Vec<f64>, Option<usize>) {
        let mut shares: Vec<f64> = self.empty.iter().map(|&empty| f64::from(!empty)).collect();
        let mut moved = None;
        for _ in 0..MAX_SWEEPS {
            moved = None;
            for place in (0..shares.len()).filter(|&place| self.empty[place]) {
                let before = std::mem::replace(&mut shares[place], 1.0);
                let (mut supply, mut demand) = (0.0, 0.0);
                for &(index, change) in &self.touching[place] {
                    let flow = &field.flows[index];
                    let tokens = change * speeds[index] * openness(flow, &shares);
                    if flow.gates.contains(&place) { demand -= tokens } else { supply += tokens }
                }
                shares[place] = if supply > 0.0 { supply / demand.max(supply) } else { 0.0 };
                if (shares[place] - before).abs() > 2e-15 * before {
                    moved = Some(place);
                }
            }
            if moved.is_none() {
                break;
            }
        }
        (shares, moved)
    }
}

/// The share of its speed at which a flow runs.
pub(crate) fn openness(flow: &Flow, shares: &[f64]) -> f64 {
    flow.gates.iter().map(|&place| shares[place]).product()
}
