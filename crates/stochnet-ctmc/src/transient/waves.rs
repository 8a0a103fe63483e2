//! Finds the states where probability might circulate for long without evening out.
//!
//! Long implicit steps of any size flatten such a wave alike, so comparing them cannot reveal it.
//! A reversible class has real eigenvalues, and those of a small class lie in a narrow sector
//! (Dmitriev and Dynkin); neither carries waves, unless it can alternate in discrete time.

use super::Question;
use crate::Chain;
use crate::classes::Classes;

/// A wave in a class of this size fades by a factor of five in each turn.
const SMALL: usize = 12;

/// The states of the classes in which a wave might last until `time`.
pub(super) fn suspects(question: &Question, time: f64) -> Vec<u32> {
    let chain = question.chain;
    let mut potential = vec![f64::NAN; chain.states()];
    let mut suspects = Vec::new();
    for class in Classes::reachable(chain, question.occupied()).iter().filter(|c| c.len() > 1) {
        let restless = |&i: &u32| chain.stay(i as usize) * time < 1000.0;
        if (chain.is_discrete() && class.iter().any(restless))
            || (class.len() > SMALL && !is_reversible(chain, class, &mut potential))
        {
            suspects.extend(class);
        }
    }
    suspects
}

/// Kolmogorov's criterion, by logarithms of the weights that detailed balance would give.
fn is_reversible(chain: &Chain, class: &[u32], potential: &mut [f64]) -> bool {
    let mut open = vec![class[0] as usize];
    potential[open[0]] = 0.0;
    while let Some(i) = open.pop() {
        for (j, rate) in chain.row(i).filter(|e| class.binary_search(&(e.0 as u32)).is_ok()) {
            let Ok(back) = chain.successors(j).binary_search(&(i as u32)) else { return false };
            let balanced = potential[i] + rate.ln() - chain.rate(chain.span(j).start + back).ln();
            if potential[j].is_nan() {
                potential[j] = balanced;
                open.push(j);
            } else if (potential[j] - balanced).abs() > 1e-6 {
                return false;
            }
        }
    }
    true
}
