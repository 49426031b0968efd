//! The two bounds from arrival and service curves, at one admissible θ (Eqs. 43 and 44).
//!
//! They have a second free parameter, u = θ θ₁, between 0 and −drift / 2. Each of the two curves is
//! violated by more than v with a chance of at most A exp(−θ v), where A = 1 / (exp(u) − 1).

use std::f64::consts::LN_2;

use super::moments::Balance;
use super::search::least;

/// How the two violations are added (Lemma 2).
#[derive(Clone, Copy)]
pub(super) enum Lemma {
    /// Method 1: whatever their dependence.
    Dependent,
    /// Method 2: as independent. Eq. 44 is right only for A = 1, so this follows Theorem 3.
    Independent,
}

impl Lemma {
    /// The logarithm of the bound, given the slack `y`. It may be positive.
    pub fn ln_bound(self, u: f64, y: f64) -> f64 {
        let ln_a = ln_a(u);
        match self {
            Self::Dependent => LN_2 + ln_a - y / 2.0,
            Self::Independent if y < (2.0 * ln_a).max(0.0) => (2.0 * ln_a).max(0.0) - y,
            Self::Independent if ln_a > 0.0 => libm::log1p(y - 2.0 * ln_a) - (y - 2.0 * ln_a),
            Self::Independent => ln_a + libm::log(2.0 + libm::exp(ln_a) * (y - 1.0)) - y,
        }
    }

    /// The slack at which the bound comes down to exp(`ln_epsilon`).
    pub fn slack_needed(self, u: f64, ln_epsilon: f64) -> f64 {
        let dependent = 2.0 * (LN_2 + ln_a(u) - ln_epsilon);
        let (mut short, mut enough) = (0.0, dependent.max(0.0) + 1.0);
        for _ in 0..40 {
            let y = f64::midpoint(short, enough);
            *(if self.ln_bound(u, y) <= ln_epsilon { &mut enough } else { &mut short }) = y;
        }
        enough
    }
}

fn ln_a(u: f64) -> f64 {
    -u - libm::log(-libm::expm1(-u))
}

/// The terms of the infimum that can be the least, by zone.
pub(super) struct Ccdf<'a> {
    balance: &'a Balance<'a>,
    candidates: Vec<Vec<(f64, f64)>>,
}

impl<'a> Ccdf<'a> {
    pub fn new(balance: &'a Balance<'a>) -> Self {
        // The drift only counts against a later j, so it needs a greater lump than all before it.
        let records = |zone| {
            let mut record = f64::NEG_INFINITY;
            let beats = |&(_, lump): &(f64, f64)| {
                let before = record;
                record = record.max(lump);
                lump > before
            };
            balance.lumps_in(zone).filter(beats).collect()
        };
        Self { balance, candidates: (0..balance.counts.zones).map(records).collect() }
    }

    /// The slack y between the two curves as a function of the delay x: the paper's θ m, with the
    /// infimum taken over k ≥ x. It grows with x.
    pub fn slack(&self, u: f64) -> impl Fn(u64) -> f64 {
        let (service, drift) = (self.balance.service, self.balance.drift + 2.0 * u);
        let worst = |terms: &Vec<(f64, f64)>| {
            terms.iter().map(|(j, lump)| lump + drift * j).fold(f64::NEG_INFINITY, f64::max)
        };
        let by_zone: Vec<f64> = self.candidates.iter().map(worst).collect();
        move |x| {
            let terms = by_zone.iter().zip(service.ripple_from(x)).map(|(a, ripple)| a + ripple);
            -terms.fold(f64::NEG_INFINITY, f64::max) - (service.slope + u) * x as f64
        }
    }

    /// The least value of `objective` over u.
    pub fn best(&self, objective: impl Fn(f64) -> f64) -> f64 {
        least(|share| objective(-self.balance.drift / 2.0 * share))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_repaired_second_method_has_the_sampled_values() {
        for (a, golden) in [(0.3f64, 0.002603), (3.0, 0.1071)] {
            let ours = Lemma::Independent.ln_bound((1.0 / a).ln_1p(), 6.0).exp();
            assert!((ours / golden - 1.0).abs() < 5e-4, "{ours}");
        }
    }
}
