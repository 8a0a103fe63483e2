//! A quick proof that a place never holds two tokens, in time linear in the net's size.
//!
//! Places between which transitions move tokens form a component. If no transition adds tokens to a
//! component, none of its places can hold more than the component does at the start.

use crate::Net;
use crate::rule::Count;

/// For each place, whether it is proved to hold at most one token.
pub(super) fn holds_one_token_at_most(net: &Net) -> Vec<bool> {
    let places = net.place_count();
    let mut components = Components { parents: (0..places).collect() };
    let mut most = net.initial[..places].to_vec();
    for transition in net.transitions() {
        let flows = &transition.rule.flows;
        let mut losses = flows.iter().filter_map(|flow| match (&flow.input, &flow.output) {
            (Count::Fixed(input), Count::Fixed(output)) if input > output => {
                Some((transition.place(flow.slot), input - output))
            }
            _ => None,
        });
        for flow in flows {
            let gain = match (&flow.input, &flow.output) {
                (Count::Fixed(input), Count::Fixed(output)) => output.saturating_sub(*input),
                (input, output) if input == output || *output == Count::Fixed(0) => 0,
                _ => u64::MAX,
            };
            if gain == 0 {
                continue;
            }
            let place = transition.place(flow.slot);
            match losses.next() {
                Some((source, loss)) if loss >= gain => components.join(source, place),
                _ => most[place] = u64::MAX,
            }
        }
    }
    let mut totals = vec![0u64; places];
    for (place, &tokens) in most.iter().enumerate() {
        let root = components.root(place);
        totals[root] = totals[root].saturating_add(tokens);
    }
    (0..places)
        .map(|place| totals[components.root(place)].min(net.capacities[place]) <= 1)
        .collect()
}

/// Disjoint sets of places, by union-find with path halving.
struct Components {
    parents: Vec<usize>,
}

impl Components {
    fn root(&mut self, mut place: usize) -> usize {
        while self.parents[place] != place {
            self.parents[place] = self.parents[self.parents[place]];
            place = self.parents[place];
        }
        place
    }

    fn join(&mut self, a: usize, b: usize) {
        let root = self.root(a);
        self.parents[root] = self.root(b);
    }
}
