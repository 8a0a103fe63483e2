//! Each clock's wins over all time: atoms, panels that are cut until they are accurate, and the tail.

use stochnet_core::{Options, Result};

use super::clock::{Clock, Law, Side, ends_within};
use super::field::Field;
use super::panel::Panel;
use super::piece::{Piece, Total};
use super::tail::Tail;
use super::ties;

/// The most cuts, and the most pieces that they may add. Past these, rounding is the obstacle.
const MOST_CUTS: usize = 20_000;
const MOST_PIECES: usize = 4_000_000;

pub(super) struct Outcome {
    /// For each clock, its wins.
    pub(super) wins: Vec<Vec<Piece>>,
    /// For each clock, the probability that it has won by each of the times.
    pub(super) curves: Vec<Vec<f64>>,
    pub(super) never: f64,
    /// The number of panels, or 0 for a closed form.
    pub(super) panels: usize,
}

pub(super) fn solve(field: &Field, times: &[f64], options: &Options) -> Result<Outcome> {
    let mut outcome = Outcome { wins: Vec::new(), curves: Vec::new(), never: 0.0, panels: 0 };
    match field.clocks[..] {
        [] => outcome.never = 1.0,
        [Clock { law: Law::Exponential(rate), .. }] => {
            outcome.wins.push(vec![Piece::exact(1.0, 1.0 / rate, 1.0 / rate)]);
            outcome.curves.push(times.iter().map(|time| ends_within(rate * time)).collect());
        }
        _ => return integrate(field, times, options),
    }
    Ok(outcome)
}

fn integrate(field: &Field, times: &[f64], options: &Options) -> Result<Outcome> {
    let tail = Tail::of(field);
    // What needs no cutting, with the time by which it has happened.
    let mut settled = vec![(f64::INFINITY, tail.pieces)];
    for &time in field.instants.iter().filter(|&&time| time <= tail.horizon) {
        let reached = (-field.total_spent(time, Side::Before)).exp();
        if reached > 0.0 {
            let wins = ties::wins_at(field, time).into_iter();
            settled.push((time, wins.map(|win| Piece::exact(reached * win, time, 0.0)).collect()));
        }
    }
    let mut panels = Vec::new();
    for ends in grid(field, times, tail.horizon).windows(2) {
        if field.total_spent(ends[0], Side::After) < f64::INFINITY {
            options.monitor.report("integrating", panels.len() as u64, None)?;
            panels.push(Panel::new(field, ends[0], ends[1]));
        }
    }
    refine(field, &settled, &mut panels, options)?;

    let count = panels.len();
    settled.extend(panels.into_iter().map(|panel| (panel.end, panel.pieces)));
    settled.sort_by(|a, b| a.0.total_cmp(&b.0));
    let of_clock = |c: usize| settled.iter().map(|(_, pieces)| pieces[c]).collect();
    let wins: Vec<Vec<Piece>> = (0..field.clocks.len()).map(of_clock).collect();
    let curve = |pieces: &Vec<Piece>| {
        let mut sums = vec![0.0];
        pieces.iter().for_each(|piece| sums.push(sums[sums.len() - 1] + piece.mass));
        times.iter().map(|&time| sums[settled.partition_point(|part| part.0 <= time)]).collect()
    };
    Ok(Outcome { curves: wins.iter().map(curve).collect(), wins, never: tail.never, panels: count })
}

/// The times at which a panel must end.
fn grid(field: &Field, times: &[f64], horizon: f64) -> Vec<f64> {
    let mut grid = [&[0.0, horizon], times, &field.instants].concat();
    for clock in &field.clocks {
        if let Law::General(aged) = &clock.law {
            grid.extend(&aged.kinks);
        }
    }
    grid.retain(|time| (0.0..=horizon).contains(time));
    grid.sort_by(f64::total_cmp);
    grid.dedup();
    grid
}

/// Cuts the panels that hold more than their share of some clock's error, for as long as that helps.
fn refine(
    field: &Field,
    settled: &[(f64, Vec<Piece>)],
    panels: &mut Vec<Panel>,
    options: &Options,
) -> Result<()> {
    let target = (0.1 * options.tolerance).max(1e-15);
    let most = panels.len() + MOST_CUTS.min(MOST_PIECES / field.clocks.len());
    while panels.len() < most {
        let mut worst = vec![0.0; panels.len()];
        for c in 0..field.clocks.len() {
            let open = panels.iter().map(|panel| &panel.pieces[c]);
            let total = Total::of(open.clone().chain(settled.iter().map(|part| &part.1[c])));
            for k in (0..3).filter(|&k| total.errors[k] > target) {
                for (worst, piece) in worst.iter_mut().zip(open.clone()) {
                    *worst = piece.errors_in(&total)[k].max(*worst);
                }
            }
        }
        let count = panels.len();
        for index in (0..count).filter(|&index| worst[index] > target / count as f64) {
            if let Some(middle) = panels[index].middle() {
                options.monitor.report("integrating", panels.len() as u64, None)?;
                let Panel { start, end, .. } = panels[index];
                panels[index] = Panel::new(field, start, middle);
                panels.push(Panel::new(field, middle, end));
            }
        }
        if panels.len() == count {
            break;
        }
    }
    Ok(())
}
