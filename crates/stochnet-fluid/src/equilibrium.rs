//! The equilibrium that a solution reaches, found by following it over ever longer stretches.
//!
//! A root of the equations would not do: it may be one of a continuum, unstable, or out of reach.

use stochnet_core::{Error, ErrorKind, Result, list_names};

use crate::equations::Equations;
use crate::field::largest;
use crate::path::Path;

/// How many times each flow must have replaced its places' tokens in a stretch that changed nothing.
/// This is what tells rest from a slow drift.
const TURNOVERS: f64 = 1e3;
/// Each stretch ends this many times later than the one before.
const STRETCH: f64 = 3.0;

/// Follows `path` until it is at rest within `tolerance`, and empties the places that die out.
pub(crate) fn settle(path: &mut Path<'_>, tolerance: f64) -> Result<()> {
    let places = path.field.places();
    let now = path.instant();
    let filling = largest(&now.speeds) / largest(&now.point).max(1.0);
    let pace = path.equations.borrow().quickest_rate(&now).max(filling);
    let mut end = if pace > 0.0 { 1.0 / pace } else { 1.0 };
    let mut swings = [vec![0.0; places], vec![0.0; places]];
    path.max_steps = 500_000;
    for _ in 0..200 {
        let (start, from) = (path.time, path.instant().point);
        path.ranges = from[..places].iter().map(|&x| (x, x)).collect();
        if let Err(error) = path.advance(&[end], &mut |_, _, _, _| Ok(())) {
            return Err(match error.kind() {
                _ if path.steps > path.max_steps => {
                    restless(path, &swings, tolerance).unwrap_or(error)
                }
                ErrorKind::Unsettled { places, message } => none(places.clone(), message),
                _ => error,
            });
        }
        let (point, resolution) = (path.instant().point, path.accuracy.resolution());
        let dying = |p: usize| {
            let (x, most) = (point[p], path.ranges[p].1);
            most <= resolution || (most <= 0.1 * tolerance * path.peaks[p] && x < 0.95 * from[p])
        };
        swings = [
            std::mem::take(&mut swings[1]),
            path.ranges.iter().map(|(low, high)| high - low).collect(),
        ];
        if (0..places).all(|p| dying(p) || swings[1][p] <= 0.1 * tolerance * point[p] + resolution)
        {
            let dead: Vec<bool> = (0..places).map(dying).collect();
            if has_turned_over(path, &dead, end - start) {
                for p in (0..places).filter(|&p| dead[p] && path.equations.borrow().is_plain(p)) {
                    path.state[p] = 0.0;
                }
                path.equations.borrow_mut().cross(&mut path.state);
                return check_extinctions(
                    &path.equations.borrow(),
                    &path.state,
                    &path.peaks,
                    resolution,
                    end,
                );
            }
        }
        // Swings this small that still take many steps are the solver's own.
        path.damped =
            path.steps > 5000 && (0..places).all(|p| swings[1][p] <= 1e-4 * path.peaks[p]);
        end *= STRETCH;
    }
    let moving = (0..places).filter(|&p| swings[1][p] > tolerance * path.peaks[p]);
    let names: Vec<String> = moving.map(|p| path.field.net.place_name(p)).collect();
    let message = format!("still changing at time {:.1e}: {}", path.time, list_names(&names));
    Err(none(names, &message))
}

/// Whether `duration` was long enough for every flow that goes on to have shown an imbalance.
fn has_turned_over(path: &Path<'_>, dead: &[bool], duration: f64) -> bool {
    let (field, mut now) = (path.field, path.instant());
    let alive = dead.iter().zip(&now.point).map(|(&dead, &x)| if dead { 0.0 } else { x });
    let alive = field.widen(alive.collect());
    now.point[..field.switches.first].copy_from_slice(&alive[..field.switches.first]);
    // A rate such as `n - X` acts quickly even where it is nearly 0.
    let (speeds, slopes) = (field.speeds(&now.point), field.slopes(&now.point, &alive));
    field.flows.iter().enumerate().all(|(i, flow)| {
        let tokens =
            flow.changes.iter().map(|&(p, change)| alive[p] / change.abs()).fold(0.0, f64::max);
        let activity = speeds[i].abs() + slopes[i].abs();
        flow.fast
            || speeds[i] == 0.0
            || now.speeds[i] == 0.0
            || activity * duration >= TURNOVERS * tokens
    })
}

/// Fails if places that fell below what the solver resolves would grow again from a trace.
///
/// Their part of the Jacobian has no negative entry off its diagonal, so it is stable just if
/// elimination meets no positive pivot.
pub(crate) fn check_extinctions(
    equations: &Equations<'_>,
    state: &[f64],
    peaks: &[f64],
    resolution: f64,
    time: f64,
) -> Result<()> {
    let field = equations.field;
    let faded = |&p: &usize| {
        !field.gated[p]
            && equations.is_plain(p)
            && state[p] < resolution
            && peaks[p] > 1e6 * resolution
    };
    let faded: Vec<usize> = (0..field.places()).filter(faded).take(100).collect();
    if faded.is_empty() {
        return Ok(());
    }
    let now = equations.instant(state);
    let column = |&place: &usize| {
        let mut unit = vec![0.0; field.places()];
        unit[place] = 1.0;
        let tangent = equations.tangent(&now, &unit);
        faded.iter().map(|&p| tangent[p]).collect::<Vec<f64>>()
    };
    let mut columns: Vec<Vec<f64>> = faded.iter().map(column).collect();
    // Growth that is too slow to have mattered yet, or is only rounding, does not count.
    (0..faded.len()).for_each(|i| columns[i][i] -= 1.0 / time + 1e-9 * columns[i][i].abs());
    for (i, &place) in faded.iter().enumerate() {
        let pivot = columns[i].clone();
        if pivot[i] > 0.0 {
            let name = field.net.place_name(place);
            let message = format!(
                "`{name}` falls below {resolution:.0e} tokens, too few to follow, and would grow again by time {time:.6e}"
            );
            return Err(Error::from(ErrorKind::Limit(message)).with_help(
                "a finite population dies out there: use --method simulate, or add a small inflow",
            ));
        }
        for other in &mut columns[i + 1..] {
            let factor = other[i] / pivot[i];
            other.iter_mut().zip(&pivot).for_each(|(x, p)| *x -= factor * p);
        }
    }
    Ok(())
}

/// The error for a solution whose swings in the last two stretches were the same.
fn restless(path: &Path<'_>, [earlier, later]: &[Vec<f64>; 2], tolerance: f64) -> Option<Error> {
    let swinging = |&p: &usize| {
        later[p] > tolerance * path.peaks[p] && (later[p] / earlier[p] - 1.0).abs() < 0.02
    };
    let places: Vec<usize> = (0..later.len()).filter(swinging).collect();
    let first = *places.first()?;
    let names: Vec<String> = places.iter().map(|&p| path.field.net.place_name(p)).collect();
    let message = format!(
        "the solution still oscillates at time {:.1e}, `{}` over a range of {:.3e} that does not shrink",
        path.time, names[0], later[first]
    );
    Some(none(names, &message))
}

fn none(places: Vec<String>, why: &str) -> Error {
    Error::from(ErrorKind::Unsettled {
        places,
        message: format!("no equilibrium is reached: {why}"),
    })
    .with_help("follow the solution with `transient`")
}
