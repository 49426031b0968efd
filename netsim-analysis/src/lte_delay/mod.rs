//! Bounds on the queueing delay of train control over LTE-R, after L. Lei et al., "Stochastic Delay
//! Analysis for Train Control Services in Next-Generation High-Speed Railway Communications
//! System", IEEE Trans. ITS 17(1), 2016. Equation numbers are the paper's.
//!
//! Periodic bursts queue for one resource block while the train crosses cell after cell. A cell is
//! cut into zones, each one *time unit* long. The delay D of a time unit is the number of further
//! units that its backlog needs, and P(D > x) is a share of all units, idle ones included.
//!
//! | Method | Gives | Fading |
//! |---|---|---|
//! | [`Parameters::solve`], [`Parameters::bounds_at`] | Upper bounds from network calculus | Nakagami |
//! | [`Parameters::exact`] | The distribution of D, by convolution | Either |
//! | [`Parameters::simulate`] | The same, sampled slot by slot | Either |
//!
//! ```
//! use netsim_analysis::lte_delay::{Bits, Parameters, Period};
//!
//! let mut service = Parameters::default();
//! (service.burst, service.period) = (Bits(14_000), Period::Units(10));
//! assert_eq!(service.solve()?.delay_bound_ms.mgf, Some(450.0));
//! # Ok::<(), netsim_core::Invalid>(())
//! ```

mod calculus;
mod ccdf;
mod cell;
mod exact;
mod fading;
mod lattice;
mod mgf;
mod moments;
mod parameters;
mod published;
mod quantities;
mod rate;
mod search;
mod simulation;
mod solution;

pub use cell::Zone;
pub use exact::Exact;
pub use fading::Fading;
pub use parameters::{Direction, Parameters};
#[doc(hidden)]
pub use published::published;
pub use quantities::{Bits, Period, RiceFactor};
pub use rate::RateModel;
#[doc(hidden)]
pub use simulation::DEFAULT_EFFORT;
pub use simulation::Simulated;
pub use solution::{Methods, Solution};

/// ln Σ exp(term), for terms whose exponentials would overflow or vanish.
///
/// This and the AMC rate use the platform's `exp`, being where most time goes: it is several times
/// as fast as that of `libm`, and differs in the last bit at most.
fn ln_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    let matters = |below: &f64| *below > -40.0;
    top + libm::log(terms.map(|term| term - top).filter(matters).map(f64::exp).sum())
}
