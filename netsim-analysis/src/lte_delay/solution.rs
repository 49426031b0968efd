//! The delay and backlog bounds.

use netsim_core::Invalid;
use serde::Serialize;

use super::calculus::Calculus;
use super::ccdf::Lemma;
use super::cell::Cell;
use super::fading::nakagami_shape;
use super::search::LONGEST_DELAY;
use super::{Fading, Parameters};

/// The most delays in one call of [`Parameters::bounds_at`].
const MOST_DELAYS: usize = 64;

/// One result for each of the paper's three methods.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize)]
#[non_exhaustive]
pub struct Methods<T> {
    /// From moment generating functions (Eq. 14).
    pub mgf: T,
    /// From arrival and service curves, whatever their dependence (Eq. 43).
    pub ccdf1: T,
    /// From independent arrival and service curves (Eq. 44, repaired).
    pub ccdf2: T,
}

impl<T> Methods<T> {
    fn map<U>(self, f: impl Fn(T) -> U) -> Methods<U> {
        Methods { mgf: f(self.mgf), ccdf1: f(self.ccdf1), ccdf2: f(self.ccdf2) }
    }
}

/// What [`Parameters::solve`] finds. An unstable queue has none of the optional values.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Solution {
    /// Whether fewer bits arrive than the cell serves on average.
    pub stable: bool,
    /// The delay that is exceeded for no more than the share `epsilon` of the time.
    pub delay_bound_ms: Methods<Option<f64>>,
    /// The same in time units. It is at least 1.
    pub delay_bound_units: Methods<Option<u64>>,
    /// The MGF bound on the share of time for which its delay bound is exceeded. Below
    /// about 1e-308 it is zero.
    pub mgf_probability: Option<f64>,
    /// The backlog that is exceeded for no more than the share `epsilon` of the time (Eq. 13).
    pub backlog_bound_bits: Option<f64>,
    /// `offered_bits_per_unit` over `mean_service_bits_per_unit`.
    pub load: f64,
    /// σ / τ.
    pub offered_bits_per_unit: f64,
    /// The mean service over the cell.
    pub mean_service_bits_per_unit: f64,
    /// The mean service in the zone at the cell's edge.
    pub edge_service_bits_per_unit: f64,
    /// The length of a time unit.
    pub time_unit_ms: f64,
    /// τ.
    pub period_units: usize,
    /// The zones in a cell, Z.
    pub zones: usize,
    /// The shape m of the Nakagami fading that stands in for Rice fading.
    pub nakagami_shape: f64,
}

impl Parameters {
    /// The bounds at `epsilon`. They hold for Nakagami fading; Rice fading can exceed them.
    ///
    /// # Errors
    ///
    /// A parameter is out of range, or the load is so near 1 that no bound can be found.
    pub fn solve(&self) -> Result<Solution, Invalid> {
        let cell = Cell::new(self, Fading::Nakagami)?;
        let mut solution = Solution {
            stable: cell.load() < 1.0,
            delay_bound_ms: Methods::default(),
            delay_bound_units: Methods::default(),
            mgf_probability: None,
            backlog_bound_bits: None,
            load: cell.load(),
            offered_bits_per_unit: cell.counts.offered(),
            mean_service_bits_per_unit: cell.mean_service,
            edge_service_bits_per_unit: cell.channels[0].slot.mean() * cell.counts.slots as f64,
            time_unit_ms: self.time_unit.as_millis(),
            period_units: cell.counts.period,
            zones: cell.counts.zones,
            nakagami_shape: nakagami_shape(self.rice_k.ratio()),
        };
        if solution.stable {
            let (mut calculus, ln_epsilon) = (Calculus::new(&cell), libm::log(self.epsilon));
            let delays = Methods {
                mgf: calculus.mgf_delay(ln_epsilon),
                ccdf1: calculus.ccdf_delay(Lemma::Dependent, ln_epsilon),
                ccdf2: calculus.ccdf_delay(Lemma::Independent, ln_epsilon),
            };
            Invalid::unless(
                (delays.mgf + delays.ccdf1 + delays.ccdf2).is_finite(),
                "burst",
                format_args!(
                    "gives a load of {}, at which a bound is over {LONGEST_DELAY} time units",
                    solution.load
                ),
            )?;
            solution.delay_bound_ms = delays.map(|units| Some(units * self.time_unit.as_millis()));
            solution.delay_bound_units = delays.map(|units| Some(units as u64));
            solution.mgf_probability = Some(calculus.mgf_bound(delays.mgf as u64));
            solution.backlog_bound_bits = Some(calculus.backlog(ln_epsilon));
        }
        Ok(solution)
    }

    /// The three bounds on P(D > x) for each x of `delays`, in time units. Those of an unstable
    /// queue are all 1.
    ///
    /// # Errors
    ///
    /// A parameter is out of range, or there are more than 64 delays.
    pub fn bounds_at(&self, delays: &[u64]) -> Result<Vec<Methods<f64>>, Invalid> {
        let reason = format_args!("must be at most {MOST_DELAYS}, but are {}", delays.len());
        Invalid::unless(delays.len() <= MOST_DELAYS, "delays", reason)?;
        let cell = Cell::new(self, Fading::Nakagami)?;
        if cell.load() >= 1.0 {
            return Ok(vec![Methods { mgf: 1.0, ccdf1: 1.0, ccdf2: 1.0 }; delays.len()]);
        }
        let mut calculus = Calculus::new(&cell);
        let bounds = |&x: &u64| Methods {
            mgf: calculus.mgf_bound(x),
            ccdf1: calculus.ccdf_bound(Lemma::Dependent, x),
            ccdf2: calculus.ccdf_bound(Lemma::Independent, x),
        };
        Ok(delays.iter().map(bounds).collect())
    }
}
