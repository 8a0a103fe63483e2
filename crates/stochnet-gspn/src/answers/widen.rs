//! What all exact answers share, so that truncations can be compared and their error added.

use stochnet_core::answer::{Passage, Provenance, Quantity, Series, Steady, Transient};

/// An exact answer.
pub(crate) trait Answer {
    /// Every quantity, in an order that depends on the question alone.
    fn quantities(&self) -> Vec<Quantity>;

    /// Shows `visit` each mean with its error, in the order of [`Self::quantities`].
    fn for_each_error(&mut self, visit: &mut dyn FnMut(f64, &mut f64));

    fn provenance_mut(&mut self) -> &mut Provenance;

    /// Adds `relative` of its size, and `absolute`, to the error of every number and of the solution.
    fn widen(&mut self, relative: f64, absolute: f64) {
        self.for_each_error(&mut |mean, error| *error += relative * mean.abs() + absolute);
        if let Some(solution) = &mut self.provenance_mut().solution {
            solution.error += relative;
            if absolute > 0.0 {
                *solution.absolute_error.get_or_insert(0.0) += absolute;
            }
        }
    }
}

fn visit_quantity(quantity: &mut Quantity, visit: &mut dyn FnMut(f64, &mut f64)) {
    visit(quantity.mean, quantity.error.get_or_insert(0.0));
}

fn visit_series(series: &mut Series, visit: &mut dyn FnMut(f64, &mut f64)) {
    let errors = series.error.get_or_insert_with(|| vec![0.0; series.mean.len()]);
    series.mean.iter().zip(errors).for_each(|(&mean, error)| visit(mean, error));
}

fn over_time(series: &Series) -> impl Iterator<Item = Quantity> {
    (0..series.mean.len()).map(|index| series.at(index))
}

impl Answer for Steady {
    fn quantities(&self) -> Vec<Quantity> {
        let tables = [&self.places, &self.throughput, &self.measures];
        tables.into_iter().flat_map(|table| table.values().cloned()).collect()
    }

    fn for_each_error(&mut self, visit: &mut dyn FnMut(f64, &mut f64)) {
        let tables = [&mut self.places, &mut self.throughput, &mut self.measures];
        tables.into_iter().flatten().for_each(|(_, quantity)| visit_quantity(quantity, visit));
    }

    fn provenance_mut(&mut self) -> &mut Provenance {
        &mut self.provenance
    }
}

impl Answer for Transient {
    fn quantities(&self) -> Vec<Quantity> {
        self.places.values().chain(self.measures.values()).flat_map(over_time).collect()
    }

    fn for_each_error(&mut self, visit: &mut dyn FnMut(f64, &mut f64)) {
        let all = self.places.values_mut().chain(self.measures.values_mut());
        all.for_each(|series| visit_series(series, visit));
    }

    fn provenance_mut(&mut self) -> &mut Provenance {
        &mut self.provenance
    }
}

impl Answer for Passage {
    fn quantities(&self) -> Vec<Quantity> {
        let overall = [self.probability.clone(), self.time.clone()];
        overall.into_iter().chain(self.cdf.iter().flat_map(over_time)).collect()
    }

    fn for_each_error(&mut self, visit: &mut dyn FnMut(f64, &mut f64)) {
        visit_quantity(&mut self.probability, visit);
        visit_quantity(&mut self.time, visit);
        self.cdf.iter_mut().for_each(|cdf| visit_series(cdf, visit));
    }

    fn provenance_mut(&mut self) -> &mut Provenance {
        &mut self.provenance
    }
}
