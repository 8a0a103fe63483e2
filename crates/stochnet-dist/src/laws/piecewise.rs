//! Laws made of pieces: a constant hazard or a linear density on each, and the triangular law.

use serde::{Deserialize, Serialize};

use super::{each, from_tails, masses, same_length};
use crate::{Error, FiringDistribution, Parameters, require};

prepared!(PiecewiseHazard, PiecewiseLinear, Triangular);

fn in_order(times: &[f64]) -> Result<(), Error> {
    each("times", times, "finite and not negative", |_, t| t >= 0.0 && t.is_finite())?;
    each("times", times, "at least the time before it", |i, t| i == 0 || t >= times[i - 1])
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct PiecewiseHazard {
    times: Vec<f64>,
    hazards: Vec<f64>,
    /// The cumulative hazard at each time.
    #[serde(skip)]
    totals: Vec<f64>,
}

impl PiecewiseHazard {
    fn prepare(&mut self) {
        self.totals.clear();
        self.totals.push(0.0);
        for (i, (ends, hazard)) in self.times.windows(2).zip(&self.hazards).enumerate() {
            self.totals.push(self.totals[i] + hazard * (ends[1] - ends[0]));
        }
    }

    fn piece(&self, t: f64) -> Option<usize> {
        self.times.partition_point(|&start| start <= t).checked_sub(1)
    }
}

#[typetag::serde(name = "piecewise_hazard")]
impl FiringDistribution for PiecewiseHazard {
    fn cumulative_hazard(&self, t: f64) -> f64 {
        match self.piece(t) {
            None => 0.0,
            Some(i) if self.hazards[i] == 0.0 => self.totals[i],
            Some(i) => self.totals[i] + self.hazards[i] * (t - self.times[i]),
        }
    }

    fn hazard(&self, t: f64) -> f64 {
        self.piece(t).map_or(0.0, |i| self.hazards[i])
    }

    fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
        let Some(i) = self.totals.partition_point(|&total| total < h).checked_sub(1) else {
            return 0.0;
        };
        let t = self.times[i] + (h - self.totals[i]) / self.hazards[i].abs();
        self.times.get(i + 1).map_or(t, |&end| t.min(end))
    }

    fn breakpoints(&self) -> Vec<f64> {
        self.times.clone()
    }

    fn validate(&self) -> Result<(), Error> {
        same_length("hazards", self.hazards.len(), "times", self.times.len())
            .map_err(|e| e.with_help("each time starts a piece, and the last piece has no end"))?;
        require::that(self.times[0] == 0.0, "times.0", self.times[0], "0")?;
        in_order(&self.times)?;
        each("hazards", &self.hazards, "finite and not negative", |_, h| h >= 0.0 && h.is_finite())
    }

    fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
        parameters.fill(self.times.iter_mut().chain(&mut self.hazards));
        self.prepare();
        true
    }
}

/// A polygonal density. Masses are summed from both ends, so both tails keep their digits.
#[derive(Debug, Default)]
struct Polygon(Vec<Corner>);

#[derive(Clone, Copy, Debug)]
struct Corner {
    time: f64,
    density: f64,
    below: f64,
    above: f64,
}

impl Corner {
    fn area_to(self, other: Self) -> f64 {
        (other.time - self.time).abs() * self.density.midpoint(other.density)
    }

    /// The time, on the way to `other`, that encloses `mass` with this corner.
    fn advance(self, other: Self, mass: f64) -> f64 {
        let width = other.time - self.time;
        let (near, far) = (self.density * width.abs(), other.density * width.abs());
        let root = (near * near + 2.0 * (far - near) * mass).max(0.0).sqrt();
        let fraction = if mass > 0.0 { 2.0 * mass / (near + root) } else { 0.0 };
        if fraction < 1.0 { self.time + width * fraction } else { other.time }
    }
}

impl Polygon {
    fn set(&mut self, times: &[f64], density: &[f64]) {
        let corner = |(&time, &density)| Corner { time, density, below: 0.0, above: 0.0 };
        let corners = &mut self.0;
        corners.clear();
        corners.extend(times.iter().zip(density).map(corner));
        let total: f64 = corners.windows(2).map(|pair| pair[0].area_to(pair[1])).sum();
        corners.iter_mut().for_each(|corner| corner.density /= total);
        for i in 1..corners.len() {
            let j = corners.len() - 1 - i;
            corners[i].below = corners[i - 1].below + corners[i - 1].area_to(corners[i]);
            corners[j].above = corners[j + 1].above + corners[j + 1].area_to(corners[j]);
        }
    }

    fn has_area(&self) -> bool {
        self.0.first().is_some_and(|first| first.above > 0.5)
    }

    fn at(&self, time: f64) -> Corner {
        let next = self.0.partition_point(|corner| corner.time <= time);
        if next == 0 || next == self.0.len() {
            let below = f64::from(next > 0);
            return Corner { time, density: 0.0, below, above: 1.0 - below };
        }
        let (left, right) = (self.0[next - 1], self.0[next]);
        let density = (left.density * (right.time - time) + right.density * (time - left.time))
            / (right.time - left.time);
        let here = Corner { time, density, ..left };
        let below = left.below + left.area_to(here);
        Corner { below, above: right.above + right.area_to(here), ..here }
    }

    fn inverse(&self, h: f64) -> f64 {
        if h <= 0.0 {
            0.0
        } else if h < 0.5 {
            let p = -(-h).exp_m1();
            let next = self.0.partition_point(|corner| corner.below < p).max(1);
            self.0[next - 1].advance(self.0[next], p - self.0[next - 1].below)
        } else {
            let s = (-h).exp();
            let next = self.0.partition_point(|corner| corner.above > s).max(1);
            self.0[next].advance(self.0[next - 1], s - self.0[next].above)
        }
    }

    /// By Simpson's rule, which is exact while `f` is at most quadratic.
    fn expectation(&self, f: impl Fn(f64) -> f64) -> f64 {
        let piece = |a: Corner, b: Corner| {
            let middle = 2.0 * (a.density + b.density) * f(a.time.midpoint(b.time));
            (b.time - a.time) / 6.0 * (a.density * f(a.time) + middle + b.density * f(b.time))
        };
        self.0.windows(2).map(|pair| piece(pair[0], pair[1])).sum()
    }
}

macro_rules! polygonal_law {
    ($law:ident, $name:literal) => {
        #[typetag::serde(name = $name)]
        impl FiringDistribution for $law {
            fn cumulative_hazard(&self, t: f64) -> f64 {
                let here = self.polygon.at(t);
                from_tails(here.below, || -here.above.ln())
            }

            fn hazard(&self, t: f64) -> f64 {
                let here = self.polygon.at(t);
                if here.above > 0.0 { here.density / here.above } else { 0.0 }
            }

            fn inverse_cumulative_hazard(&self, h: f64) -> f64 {
                self.polygon.inverse(h)
            }

            fn mean(&self) -> f64 {
                self.polygon.expectation(|t| t)
            }

            fn variance(&self) -> f64 {
                let mean = self.mean();
                self.polygon.expectation(|t| (t - mean).powi(2))
            }

            fn breakpoints(&self) -> Vec<f64> {
                self.polygon.0.iter().map(|corner| corner.time).collect()
            }

            fn validate(&self) -> Result<(), Error> {
                self.check()
            }

            fn update(&mut self, parameters: &mut Parameters<'_>) -> bool {
                parameters.fill(self.fields());
                self.prepare();
                true
            }
        }
    };
}

polygonal_law!(PiecewiseLinear, "piecewise_linear");
polygonal_law!(Triangular, "triangular");

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct PiecewiseLinear {
    times: Vec<f64>,
    density: Vec<f64>,
    #[serde(skip)]
    polygon: Polygon,
}

impl PiecewiseLinear {
    fn fields(&mut self) -> impl Iterator<Item = &mut f64> {
        self.times.iter_mut().chain(&mut self.density)
    }

    fn prepare(&mut self) {
        self.polygon.set(&self.times, &self.density);
    }

    fn check(&self) -> Result<(), Error> {
        same_length("density", self.density.len(), "times", self.times.len())?;
        in_order(&self.times)?;
        masses("density", &self.density)?;
        require::that(self.polygon.has_area(), "density", 0.0, "of positive area")
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct Triangular {
    min: f64,
    mode: f64,
    max: f64,
    #[serde(skip)]
    polygon: Polygon,
}

impl Triangular {
    fn fields(&mut self) -> [&mut f64; 3] {
        [&mut self.min, &mut self.mode, &mut self.max]
    }

    fn prepare(&mut self) {
        self.polygon.set(&[self.min, self.mode, self.max], &[0.0, 1.0, 0.0]);
    }

    fn check(&self) -> Result<(), Error> {
        require::non_negative("min", self.min)?;
        require::finite("max", self.max)?;
        require::that(self.max > self.min, "max", self.max, "above `min`")?;
        let inside = (self.min..=self.max).contains(&self.mode);
        require::that(inside, "mode", self.mode, "between `min` and `max`")?;
        require::that(self.polygon.has_area(), "max", self.max, "further above `min`")
    }
}
