//! Checks that the methods of a distribution describe one law. For the tests of a plugin.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{
    Error, ErrorKind, FiringDistribution, Slot, Spec, Template, quadrature, spec::validate,
};

const LEVELS: [f64; 12] = [1e-6, 1e-3, 0.03, 0.1, 0.3, 0.6, 1.0, 1.5, 2.5, 4.0, 8.0, 15.0];
const TOLERANCE: f64 = 1e-6;
const DRAWS: usize = 20_000;

type Law<'a> = &'a dyn FiringDistribution;

macro_rules! ensure {
    ($holds:expr, $($message:tt)*) => {
        match $holds {
            true => {}
            false => return Err(Error::new(ErrorKind::Inconsistent, format!($($message)*))),
        }
    };
}

/// Compares every method with `cumulative_hazard`, and reports the first that disagrees.
///
/// Functions must agree to a relative 1e-6, down to a survival of 3e-7. Samples, 20,000 at each of
/// three ages, must pass a Kolmogorov-Smirnov test at level 1e-7; the seed is fixed. The law must
/// also come back unchanged from its [`Spec`], and through `update` if it has that.
pub fn check(law: &dyn FiringDistribution) -> Result<(), Error> {
    validate(law)?;
    let all = || {
        let times = inverse(law)?;
        functions(law, &times)?;
        atoms(law)?;
        hazard(law, &times)?;
        moments(law)?;
        samples(law)?;
        round_trip(law, &times)
    };
    all().map_err(|error| error.in_law(law.typetag_name()))
}

fn close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= TOLERANCE * a.abs().min(b.abs()) + 1e-14
}

/// H, continued to negative times.
fn cumulative(law: Law<'_>, t: f64) -> f64 {
    if t < 0.0 { 0.0 } else { law.cumulative_hazard(t) }
}

/// Times just either side of `t`, to forgive its rounding.
fn around(t: f64) -> (f64, f64) {
    (t.min(f64::MAX) * (1.0 - 1e-12) - 1e-300, t * (1.0 + 1e-12) + 1e-300)
}

/// Checks the two inverses, and returns times spread over the support.
fn inverse(law: Law<'_>) -> Result<Vec<f64>, Error> {
    for t in [0.0, f64::INFINITY] {
        let h = law.cumulative_hazard(t);
        ensure!(h >= 0.0, "cumulative_hazard({t}) is {h}");
    }
    let mut times = Vec::new();
    for h in LEVELS {
        let inverses = [
            ("inverse_cumulative_hazard", law.inverse_cumulative_hazard(h)),
            ("quantile", law.quantile(-(-h).exp_m1())),
        ];
        for (method, t) in inverses {
            let (before, after) = around(t);
            let (before, after) = (cumulative(law, before), cumulative(law, after));
            let reached = t == f64::INFINITY || after >= h * (1.0 - TOLERANCE);
            ensure!(
                t >= 0.0 && reached && before <= h * (1.0 + TOLERANCE),
                "{method} gives {t} for a cumulative hazard of {h}, which is {after} there"
            );
        }
        times.push(inverses[0].1);
    }
    times.retain(|t| t.is_normal());
    Ok(times)
}

fn functions(law: Law<'_>, times: &[f64]) -> Result<(), Error> {
    for &t in times {
        let h = law.cumulative_hazard(t);
        for later in [1.5 * t, 1e3 * t, f64::INFINITY] {
            let next = law.cumulative_hazard(later);
            ensure!(
                next >= h * (1.0 - TOLERANCE),
                "cumulative_hazard is {h} at {t}, but {next} at {later}"
            );
        }
        let survival = (-h).exp();
        let density = if survival > 0.0 { law.hazard(t) * survival } else { 0.0 };
        for (method, found, expected) in [
            ("survival", law.survival(t), survival),
            ("cdf", law.cdf(t), -(-h).exp_m1()),
            ("density", law.density(t) * t, density * t),
        ] {
            ensure!(close(found, expected), "{method}({t}) disagrees with the hazards there");
        }
    }
    Ok(())
}

fn atoms(law: Law<'_>) -> Result<(), Error> {
    let atoms = law.atoms();
    ensure!(law.has_atoms() || atoms.is_empty(), "has_atoms is false, but atoms lists some");
    ensure!(atoms.is_sorted_by(|a, b| a.0 < b.0), "atoms are not in order of time");
    ensure!(law.breakpoints().is_sorted(), "breakpoints are not in order");
    let at_zero = law.cdf(0.0) == 0.0 || atoms.first().is_some_and(|atom| atom.0 == 0.0);
    ensure!(at_zero, "cumulative_hazard(0) is positive, but atoms lists none at 0");
    for (t, mass) in atoms {
        let jump = law.survival(t.next_down()) - law.survival(t);
        ensure!(close(mass, jump), "atoms gives {mass} at {t}, where survival falls by {jump}");
    }
    Ok(())
}

/// Between atoms, the hazard must integrate to the rise in H.
fn hazard(law: Law<'_>, times: &[f64]) -> Result<(), Error> {
    let atoms: Vec<_> = law.atoms().into_iter().map(|(t, _)| t).collect();
    let mut cuts = [times, &atoms, &law.breakpoints()].concat();
    cuts.retain(|t| t.is_normal());
    cuts.sort_by(f64::total_cmp);
    for pair in cuts.windows(2) {
        // Stay off the ends, where the hazard may be infinite, but not off an undeclared atom.
        let (a, b) = (pair[0], pair[1]);
        let declared = atoms.contains(&b) || law.breakpoints().contains(&b);
        let b = if declared { b - 1e-3 * (b - a) } else { b };
        let rise = law.cumulative_hazard(b) - law.cumulative_hazard(a);
        if b - a <= 1e-8 * b {
            continue;
        }
        // On a logarithmic axis, since the piece may span hundreds of decades.
        let on_logs = |x: f64| {
            let t = (a * x.exp()).clamp(a, b);
            law.hazard(t) * t
        };
        if rise.is_finite() {
            let area = quadrature::integrate(on_logs, 0.0, (b / a).ln(), TOLERANCE / 10.0)?.value;
            ensure!(
                close(area, rise) || (area - rise).abs() < 1e-12,
                "from {a} to {b}, hazard integrates to {area} but cumulative_hazard rises by \
                 {rise}; if it jumps, list the jump in atoms"
            );
        }
    }
    // A last jump to infinity has no finite rise to compare.
    let end = law.inverse_cumulative_hazard(f64::INFINITY);
    let left = law.survival(end.next_down());
    ensure!(
        end == f64::INFINITY || left < 1e-3 || atoms.contains(&end),
        "survival falls by {left} at {end}, which atoms does not list"
    );
    Ok(())
}

fn moments(law: Law<'_>) -> Result<(), Error> {
    let mean = law.mean();
    for (method, found, centre, power) in
        [("mean", mean, 0.0, 1), ("variance", law.variance(), mean, 2)]
    {
        let expected = match quadrature::expectation(law, |t| (t - centre).powi(power), 1e-8) {
            Ok(integral) => integral.value,
            Err(error) if error.kind() == ErrorKind::Diverges => f64::INFINITY,
            // A tail too heavy to integrate proves nothing either way.
            Err(_) => continue,
        };
        let agrees = found == expected || (found / expected - 1.0).abs() <= TOLERANCE;
        ensure!(agrees, "{method} is {found}, but cumulative_hazard implies {expected}");
    }
    Ok(())
}

fn samples(law: Law<'_>) -> Result<(), Error> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let ages = [0.5, 5.0].map(|h| Some(law.inverse_cumulative_hazard(h)));
    for age in [None].into_iter().chain(ages).filter(|age| age.is_none_or(f64::is_normal)) {
        let method = age.map_or("sample".into(), |age| format!("sample_after({age})"));
        let spent = age.map_or(0.0, |age| law.cumulative_hazard(age));
        let mut draw = || match age {
            Some(age) => law.sample_after(age, rng),
            None => law.sample(rng),
        };
        if spent == f64::INFINITY {
            ensure!(Some(draw()) == age, "{method} is past the support, so must give the age");
            continue;
        }
        let mut draws: Vec<_> = (0..DRAWS).map(|_| draw()).collect();
        draws.sort_by(f64::total_cmp);
        let cdf = |t: f64| -(spent - cumulative(law, t)).min(0.0).exp_m1();
        for (i, &t) in draws.iter().enumerate() {
            ensure!(t >= age.unwrap_or(0.0), "{method} gave {t}");
            let (before, after) = around(t);
            let (low, high) = (cdf(before), if t.is_finite() { cdf(after) } else { 1.0 });
            let rank = (i as f64 + 0.5) / DRAWS as f64;
            ensure!(
                (low - rank).max(rank - high) < 2.9 / (DRAWS as f64).sqrt(),
                "{method} puts {rank:.3} of its draws below {t}, but the law puts {high:.3} there"
            );
        }
    }
    Ok(())
}

fn round_trip(law: Law<'_>, times: &[f64]) -> Result<(), Error> {
    let spec = Spec::of(law)?;
    let mut values = Vec::new();
    let open = spec.map(|_, &x| {
        values.push(x);
        Slot::Variable(values.len() - 1)
    });
    let (built, mut instance) = (spec.build()?, Template::new(open)?.instance());
    for (way, copy) in [("serialisation", &*built), ("update", instance.with(&values)?)] {
        let same = |&t: &f64| close(copy.cumulative_hazard(t), law.cumulative_hazard(t));
        ensure!(times.iter().all(same), "{way} turns {law:?} into {copy:?}");
    }
    let Some(chain) = law.phase_type().filter(|chain| chain.initial.len() <= 100) else {
        return Ok(());
    };
    let chain =
        Spec::new("phase_type").with("initial", chain.initial).with("generator", chain.generator);
    let chain = chain.build()?;
    for &t in times {
        let (found, expected) = (chain.cumulative_hazard(t), law.cumulative_hazard(t));
        ensure!(close(found, expected), "phase_type has H({t}) = {found} instead of {expected}");
    }
    Ok(())
}
