//! Fits each family, ranks the fits by AIC, and says what limits the answer.

use indexmap::IndexMap;

use crate::{
    Error, Failure, Family, Fit, Hazard, Observation, Report, SurvivalMethod,
    likelihood::Likelihood,
    observation::{events, shared_delay, tally},
    turnbull::Turnbull,
};

/// Fits the exponential, Weibull, gamma, lognormal and log-logistic families.
///
/// A family that cannot be fitted is listed in [`Report::failed`]. If the data identify no
/// distribution at all, the result is an error.
pub fn fit(observations: &[Observation]) -> Result<Report, Error> {
    Fitter::new().fit(observations)
}

/// A choice of families to fit.
#[derive(Clone, Debug, Default)]
pub struct Fitter {
    skip_standard: bool,
    own: Vec<Family>,
}

impl Fitter {
    /// The five standard families.
    pub fn new() -> Self {
        Self::default()
    }

    /// This family without the standard ones.
    pub fn only(family: Family) -> Self {
        Self { skip_standard: true, own: vec![family] }
    }

    /// Adds a family, replacing any of the same type.
    #[must_use]
    pub fn with(mut self, family: Family) -> Self {
        self.own.retain(|known| known.fixed.kind != family.fixed.kind);
        self.own.push(family);
        self
    }

    /// Estimates the hazard, the survival curve and each family.
    pub fn fit(&self, observations: &[Observation]) -> Result<Report, Error> {
        self.own.iter().try_for_each(Family::check)?;
        let rows = tally(observations)?;
        let mut families = if self.skip_standard { Vec::new() } else { Family::standard(&rows) };
        families.retain(|family| self.own.iter().all(|own| own.fixed.kind != family.fixed.kind));
        families.extend(self.own.iter().cloned());
        let flexible = || families.iter().filter(|family| family.free.len() > 1);
        if let Some((from, to)) = shared_delay(&rows).filter(|_| flexible().count() > 0) {
            return Err(Error::NoSpread { from, to });
        }

        let estimate = Turnbull::new(&rows);
        let hazard = Hazard::new(&rows, &estimate);
        let data = Likelihood::new(&rows);
        let (mut fits, mut failed) = (IndexMap::new(), IndexMap::new());
        for family in &families {
            let kind = family.fixed.kind.clone();
            match fit_family(family, &data, &hazard) {
                Ok(fit) => drop(fits.insert(kind, fit)),
                Err(failure) => drop(failed.insert(kind, failure)),
            }
        }
        fits.sort_by(|_, a, _, b| a.aic.total_cmp(&b.aic));
        // The exponential must not win merely because the data say nothing of the shape.
        let walkover = flexible().all(|family| failed.contains_key(&family.fixed.kind))
            && flexible()
                .any(|family| matches!(failed[&family.fixed.kind], Failure::Unidentified { .. }));
        let Some(best) = fits.keys().next().filter(|_| !walkover).cloned() else {
            return Err(Error::NoFit { failed: failed.into_iter().collect() });
        };
        let mut report = Report {
            observations: rows.iter().map(|row| row.count).sum(),
            still_waiting: rows.iter().filter(|r| r.is_waiting()).fold(0.0, |n, r| n + r.count),
            hazard,
            survival: estimate.curve(),
            fits,
            failed,
            best,
            notes: Vec::new(),
        };
        report.notes = notes(&report, &rows, &estimate);
        Ok(report)
    }
}

fn fit_family(family: &Family, data: &Likelihood<'_>, table: &Hazard) -> Result<Fit, Failure> {
    let has_zero = data.rows.iter().any(|row| row.high == 0.0);
    // A shape that starts at exactly 1 has a density at 0, but none of its neighbours does.
    let estimate = family.estimate(data).map_err(|failure| match failure {
        Failure::ImpossibleStart | Failure::NotConverged if has_zero => Failure::ZeroTime,
        other => other,
    })?;
    let law = estimate.delay.build().map_err(|_| Failure::NotConverged)?;
    let names = family.free.iter().map(|parameter| parameter.name.clone());
    Ok(Fit {
        aic: 2.0 * (family.free.len() as f64 - estimate.log_likelihood),
        log_likelihood: estimate.log_likelihood,
        standard_errors: names.zip(estimate.standard_errors).collect(),
        mean: law.mean(),
        median: law.quantile(0.5),
        hazard: table.under(&*law),
        delay: estimate.delay,
    })
}

fn notes(report: &Report, rows: &[Observation], estimate: &Turnbull) -> Vec<String> {
    let (best, name, events) = (report.best_fit(), &report.best, events(rows));
    let list = |names: Vec<&String>| names.into_iter().cloned().collect::<Vec<_>>().join(", ");
    let close = report.fits.iter().skip(1).filter(|(_, fit)| fit.aic < best.aic + 2.0);
    let close = list(close.map(|(name, _)| name).collect());
    let failed = list(report.failed.keys().collect());
    let unseen = report.survival.survival.last().copied().unwrap_or(1.0);
    let mut notes = Vec::new();
    let mut note = |applies: bool, text: String| notes.extend(applies.then_some(text));
    note(
        !failed.is_empty(),
        format!("{name} is the best only of those fitted, which leaves out {failed}"),
    );
    note(!close.is_empty(), format!("the data hardly favour {name} over {close} (AIC within 2)"));
    note(events < 20.0, format!("only {events} waits ended, so the standard errors are rough"));
    note(
        unseen > 0.2,
        format!(
            "an estimated {:.0}% of waits outlast the last event, so the tail is extrapolated",
            100.0 * unseen
        ),
    );
    note(
        rows.iter().any(|row| row.ramp > 0.0),
        "the fits take exposure as uniform in its window; the empirical hazard and survival use \
         only the shortest and longest possible delay"
            .into(),
    );
    note(
        report.survival.method == SurvivalMethod::Turnbull,
        "intervals overlap, so the hazard's events are expected numbers and its intervals are too \
         narrow"
            .into(),
    );
    note(
        !estimate.converged,
        "Turnbull's iteration did not converge, so the empirical hazard and survival are \
         approximate; the fits do not use them"
            .into(),
    );
    notes
}
