//! What the simulations of the three papers' models share.

use netsim_core::{Invalid, Stream};
use rand::RngExt;
use rand_distr::Exp1;

/// Checks that `effort` is positive and no more than `most`, about a minute's work.
pub(crate) fn check_effort(effort: u64, most: f64, unit: &str) -> Result<(), Invalid> {
    Invalid::unless(
        effort >= 1 && effort as f64 <= most,
        "effort",
        format_args!(
            "must be between 1 and {} {unit} with these parameters, but is {effort}",
            most.floor()
        ),
    )
}

/// An exponential variate.
#[inline]
pub(crate) fn exponential(mean: f64, stream: &mut Stream) -> f64 {
    mean * stream.sample::<f64, _>(Exp1)
}

/// How many attempts fail before one succeeds, if each fails with the chance `failure`.
pub(crate) fn failed_attempts(failure: f64, stream: &mut Stream) -> f64 {
    (exponential(1.0, stream) / -libm::log(failure)).floor()
}
