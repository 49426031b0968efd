//! The distribution of a slot's bits under fading, as weighted points.
//!
//! The points are those of the trapezoid rule over t = ln(SINR / mean SINR), which converges
//! exponentially for a smooth integrand that dies out at both ends.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::ln_sum;
use super::rate::{Rate, SHANNON_BITS};

/// The law of the SINR about its mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fading {
    /// A direct path and Gaussian scatter, as in the paper's simulation.
    Rice,
    /// The gamma law with the same mean and variance, as in its analysis. Deep fades are rarer.
    Nakagami,
}

/// The Nakagami shape m that matches the Rice factor `k`.
pub(super) fn nakagami_shape(k: f64) -> f64 {
    (k + 1.0) * (k + 1.0) / (2.0 * k + 1.0)
}

impl Fading {
    /// The logarithm of the density of t, up to a constant.
    fn ln_density(self, k: f64, t: f64) -> f64 {
        let power = libm::exp(t);
        match self {
            Self::Nakagami => nakagami_shape(k) * (t - power),
            Self::Rice => {
                t - (k + 1.0) * power + ln_bessel_i0(2.0 * (k * (k + 1.0) * power).sqrt())
            }
        }
    }
}

fn ln_bessel_i0(x: f64) -> f64 {
    if x > 30.0 {
        let r = 1.0 / (8.0 * x);
        return x - libm::log(TAU * x) / 2.0 + libm::log1p(r * (1.0 + r * (4.5 + r * 37.5)));
    }
    let (mut sum, mut term, mut i) = (1.0, 1.0, 1.0);
    while term > 1e-16 * sum {
        term *= x * x / (4.0 * i * i);
        sum += term;
        i += 1.0;
    }
    libm::log(sum)
}

/// The bits of one slot in one zone: values, each with the logarithm of its chance.
pub(super) struct SlotBits(Vec<(f64, f64)>);

impl SlotBits {
    pub fn new(fading: Fading, k: f64, mean_sinr: f64, rate: Rate) -> Self {
        let m = nakagami_shape(k);
        let step = (0.25 / m.sqrt()).min(0.1);
        // How far the density reaches below its peak in t, and above it in relative power.
        let below = 25.0 / if fading == Fading::Rice { 1.0 } else { m } + 7.0 / m.sqrt();
        let above = 30.0 / m + 8.0 / m.sqrt();
        let point = |t: f64, ln_width: f64| {
            (rate.bits(mean_sinr * libm::exp(t)), fading.ln_density(k, t) + ln_width)
        };
        let mut points: Vec<(f64, f64)> = match rate {
            Rate::Shannon => {
                // Weighting by exp(−θ bits) with θ ≤ 1 moves the peak down, but no further than this.
                let lowest = -libm::log1p(SHANNON_BITS * mean_sinr / m) - below;
                let count = ((libm::log1p(above) - lowest) / (2.0 * step)).ceil() as u32;
                (0..=count).map(|i| point(lowest + f64::from(i) * 2.0 * step, 0.0)).collect()
            }
            Rate::Amc { cutoff, .. } => {
                let edge = libm::log(cutoff / mean_sinr);
                let nothing: Vec<f64> = away_from_edge(edge.max(0.0) + below, step)
                    .map(|(offset, ln_width)| fading.ln_density(k, edge - offset) + ln_width)
                    .collect();
                let highest = libm::log(libm::exp(edge).max(1.0) + above);
                away_from_edge(highest - edge, step)
                    .map(|(offset, ln_width)| point(edge + offset, ln_width))
                    .chain([(0.0, ln_sum(nothing.iter().copied()))])
                    .collect()
            }
        };
        let total = ln_sum(points.iter().map(|point| point.1));
        points.iter_mut().for_each(|point| point.1 -= total);
        Self(points)
    }

    /// Each value with its chance.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.0.iter().map(|&(bits, ln_chance)| (bits, libm::exp(ln_chance)))
    }

    pub fn mean(&self) -> f64 {
        self.points().map(|(bits, chance)| bits * chance).sum()
    }

    pub fn deviation(&self) -> f64 {
        let mean = self.mean();
        self.points().map(|(bits, chance)| (bits - mean).powi(2) * chance).sum::<f64>().sqrt()
    }

    /// ln E[exp(−θ bits)].
    pub fn ln_moment(&self, theta: f64) -> f64 {
        ln_sum(self.0.iter().map(|(bits, ln_chance)| ln_chance - theta * bits))
    }
}

/// Offsets from an edge out to `reach`, with the logarithms of their relative widths. They are
/// `step` apart far from it, and close in on it geometrically, where the integrand is steepest.
fn away_from_edge(reach: f64, step: f64) -> impl Iterator<Item = (f64, f64)> {
    const PITCH: f64 = 0.5;
    let softplus = |v: f64| v.max(0.0) + libm::log1p(libm::exp(-v.abs()));
    (-40..=(reach / step).ceil() as i32).map(move |i| {
        let v = f64::from(i) * PITCH;
        (step / PITCH * softplus(v), -softplus(-v))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_laws_have_the_mean_and_variance_of_rice_fading() {
        for fading in [Fading::Rice, Fading::Nakagami] {
            for k in [0.0, 0.3, 5.0, 40.0, 1000.0] {
                let slot = SlotBits::new(fading, k, 2.0, Rate::Shannon);
                let moment = |order| -> f64 {
                    let power = |bits: f64| (bits / SHANNON_BITS).exp_m1() / 2.0;
                    slot.points().map(|(bits, chance)| power(bits).powi(order) * chance).sum()
                };
                let variance = (2.0 * k + 1.0) / (k + 1.0).powi(2);
                assert!((moment(1) - 1.0).abs() < 1e-6, "{fading:?} {k}");
                assert!(((moment(2) - 1.0) / variance - 1.0).abs() < 1e-5, "{fading:?} {k}");
            }
        }
    }
}
