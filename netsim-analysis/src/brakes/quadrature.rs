//! Integrals over time of functions that are polynomials between known kinks.

use netsim_core::units::{Quantity, Time};

/// The integral of `f` from `from` to `to`, in nanoseconds, by the three-point rule of Gauss and
/// Legendre. It is exact up to degree five, and leaves out the ends, where `f` may jump.
pub(super) fn integral(from: Time, to: Time, f: impl Fn(Time) -> f64) -> f64 {
    let (side, at) = (0.15f64.sqrt(), |share| f(from.towards(to, share)));
    let mean = (5.0 * (at(0.5 - side) + at(0.5 + side)) + 8.0 * at(0.5)) / 18.0;
    mean * (to - from).as_nanos() as f64
}

#[cfg(test)]
mod tests {
    use netsim_core::units::seconds;

    use super::*;

    #[test]
    fn a_fifth_power_is_integrated_exactly() {
        let area = integral(seconds(1.0), seconds(3.0), |time| time.as_seconds().powi(5)) / 1e9;
        assert!((area - (729.0 - 1.0) / 6.0).abs() < 1e-6);
    }
}
