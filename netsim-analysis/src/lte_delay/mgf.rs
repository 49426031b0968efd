//! The bound from moment generating functions, at one admissible θ (Eqs. 13, 14 and 46).

use super::ln_sum;
use super::moments::{Balance, Service};

/// The paper's infinite sum, with all the terms that meet the same zone gathered into one.
pub(super) struct Mgf<'a> {
    service: &'a Service,
    gathered: Vec<f64>,
}

impl<'a> Mgf<'a> {
    pub fn new(balance: &Balance<'a>) -> Self {
        // Each cycle repeats the last times exp(drift × cycle), so the series is geometric.
        let cycles = -libm::log(-libm::expm1(balance.drift * balance.counts.cycle() as f64));
        let gather = |zone| {
            cycles + ln_sum(balance.lumps_in(zone).map(|(j, lump)| lump + balance.drift * j))
        };
        Self { service: balance.service, gathered: (0..balance.counts.zones).map(gather).collect() }
    }

    /// The logarithm of the bound on P(D > x).
    pub fn ln_bound(&self, x: u64) -> f64 {
        let terms = self.gathered.iter().zip(self.service.ripple_from(x));
        ln_sum(terms.map(|(gathered, ripple)| gathered + ripple)) + self.service.slope * x as f64
    }

    /// The backlog in bits that is exceeded with a chance of at most exp(`ln_epsilon`).
    pub fn backlog(&self, ln_epsilon: f64) -> f64 {
        (self.ln_bound(0) - ln_epsilon) / self.service.theta
    }
}
