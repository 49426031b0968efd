//! Statistics whose memory does not grow with the number of samples.

use std::fmt;
use std::sync::Arc;

use sketches_ddsketch::{Config, DDSketch};
use statrs::distribution::{ContinuousCDF, Gamma, Normal, StudentsT};

use crate::units::{Time, seconds};

/// The distribution of a time. Mean and extremes are exact, quantiles within 0.5 %.
// A clone of a world shares the bins until it adds to them.
#[derive(Clone)]
pub struct Durations(Arc<DDSketch>);

impl Default for Durations {
    fn default() -> Self {
        // 4096 bins of 1 % span a nanosecond to ten years; only the occupied range is stored.
        Self(Arc::new(DDSketch::new(Config::new(0.005, 4096, 1e-10))))
    }
}

impl Durations {
    /// Adds a sample.
    #[inline]
    pub fn add(&mut self, sample: Time) {
        self.add_each(&[sample]);
    }

    /// Adds several.
    #[inline]
    pub(crate) fn add_each(&mut self, samples: &[Time]) {
        let sketch = Arc::make_mut(&mut self.0);
        samples.iter().for_each(|sample| sketch.add(sample.as_seconds()));
    }

    /// Adds all the samples of `other`.
    pub fn merge(&mut self, other: &Self) {
        if other.count() > 0 {
            Arc::make_mut(&mut self.0)
                .merge(&other.0)
                .expect("all sketches have one configuration");
        }
    }

    /// The number of samples.
    pub fn count(&self) -> u64 {
        self.0.count() as u64
    }

    /// The mean, if there is a sample.
    pub fn mean(&self) -> Option<Time> {
        self.0.sum().map(|sum| seconds(sum / self.0.count() as f64))
    }

    /// The least sample.
    pub fn min(&self) -> Option<Time> {
        self.0.min().map(seconds)
    }

    /// The greatest sample.
    pub fn max(&self) -> Option<Time> {
        self.0.max().map(seconds)
    }

    /// The least sample that the share `share` of the samples does not exceed.
    pub fn quantile(&self, share: f64) -> Option<Time> {
        let count = self.0.count() as f64;
        let rank = (share * count).ceil().max(1.0);
        if rank >= count {
            return self.max();
        }
        // The sketch takes the sample at ⌊q (n − 1)⌋, counting from 0.
        let value = self.0.quantile((rank - 0.5) / (count - 1.0)).ok()??;
        Some(seconds(value.clamp(self.0.min()?, self.0.max()?)))
    }
}

impl fmt::Debug for Durations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Durations")
            .field("count", &self.count())
            .field("mean", &self.mean())
            .field("max", &self.max())
            .finish()
    }
}

/// An estimate with its two-sided 95 % confidence interval.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Interval {
    /// The point estimate.
    pub estimate: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Interval {
    /// The rate of a Poisson process that gave `events` in `exposure` (Garwood's exact interval).
    ///
    /// No event gives the upper bound 3.69 / `exposure`; no exposure gives nothing.
    pub fn poisson_rate(events: u64, exposure: f64) -> Option<Self> {
        let events = events as f64;
        (exposure > 0.0).then(|| Self::weighted_count(events, events.sqrt(), 1.0).per(exposure))
    }

    /// A sum of events of unequal weights, with its standard error (the gamma interval of Fay and
    /// Feuer). The upper end allows for one more event, of weight `heaviest`.
    #[doc(hidden)]
    pub fn weighted_count(sum: f64, standard_error: f64, heaviest: f64) -> Self {
        let end = |sum: f64, error: f64, share| match (sum / error).powi(2) {
            shape if shape > 0.0 && shape < 1e12 => sum * (gamma_quantile(shape, share) / shape),
            _ => sum,
        };
        let high = end(sum + heaviest, libm::hypot(standard_error, heaviest), 0.975);
        Self { estimate: sum, low: end(sum, standard_error, 0.025), high }
    }

    /// The same, divided by `amount`.
    #[must_use]
    pub fn per(self, amount: f64) -> Self {
        Self { estimate: self.estimate / amount, low: self.low / amount, high: self.high / amount }
    }

    /// Half its width, as a share of the estimate.
    pub fn precision(&self) -> f64 {
        if self.estimate > 0.0 {
            (self.high - self.low) / 2.0 / self.estimate
        } else {
            f64::INFINITY
        }
    }

    /// The mean of at least two independent samples (Student's interval).
    pub fn mean_of(samples: &[f64]) -> Option<Self> {
        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count;
        let variance = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0);
        Self::student(mean, (variance / count).sqrt(), count - 1.0)
    }

    /// An estimate with its standard error and that many degrees of freedom, if there are any.
    #[doc(hidden)]
    pub fn student(estimate: f64, standard_error: f64, freedom: f64) -> Option<Self> {
        let half = standard_error * StudentsT::new(0.0, 1.0, freedom).ok()?.inverse_cdf(0.975);
        Some(Self { estimate, low: estimate - half, high: estimate + half })
    }
}

fn gamma_quantile(shape: f64, share: f64) -> f64 {
    // The library's search loses its way among large shapes, where Wilson and Hilferty are exact.
    if shape > 1e4 {
        let normal = Normal::standard().inverse_cdf(share);
        return shape * (1.0 - 1.0 / (9.0 * shape) + normal / (3.0 * shape.sqrt())).powi(3);
    }
    Gamma::new(shape, 1.0).map_or(0.0, |gamma| gamma.inverse_cdf(share))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::millis;

    #[test]
    fn poisson_intervals_match_the_published_table() {
        for (events, low, high) in
            [(0, 0.0, 3.689), (1, 0.0253, 5.572), (10, 4.795, 18.390), (100, 81.364, 121.627)]
        {
            let rate = Interval::poisson_rate(events, 2.0).unwrap();
            assert!((2.0 * rate.low - low).abs() < 1e-3, "{rate:?}");
            assert!((2.0 * rate.high - high).abs() < 1e-3, "{rate:?}");
        }
        assert_eq!(Interval::poisson_rate(0, 0.0), None);
    }

    #[test]
    fn a_large_poisson_count_tends_to_the_normal_interval() {
        let rate = Interval::poisson_rate(1_000_000, 1.0).unwrap();
        assert!((rate.low - 998_041.0).abs() < 2.0 && (rate.high - 1_001_962.0).abs() < 2.0);
    }

    #[test]
    fn equal_weights_give_the_poisson_interval_at_any_scale() {
        for weight in [3.0, 1e-200] {
            let count = Interval::weighted_count(10.0 * weight, 10f64.sqrt() * weight, weight);
            let Interval { low, high, .. } = count.per(weight);
            assert!((low - 4.795).abs() < 1e-3 && (high - 18.390).abs() < 1e-3, "{count:?}");
        }
    }

    #[test]
    fn students_interval_matches_the_t_table() {
        let mean = Interval::mean_of(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert!((mean.high - 3.0 - 2.776 * 0.5f64.sqrt()).abs() < 1e-3);
        assert_eq!(Interval::mean_of(&[1.0]), None);
    }

    #[test]
    fn quantiles_are_the_nearest_rank() {
        for count in [1, 2, 50, 100, 101, 1000] {
            let mut times = Durations::default();
            (1..=count).for_each(|i| times.add(millis(f64::from(i))));
            let expected = (0.99 * f64::from(count)).ceil();
            assert!((times.quantile(0.99).unwrap().as_millis() / expected - 1.0).abs() <= 0.005);
            assert_eq!(times.mean(), Some(millis(f64::from(count + 1) / 2.0)));
        }
        assert_eq!(Durations::default().quantile(0.99), None);
    }
}
