//! The bounds at their best θ.
//!
//! The logarithms of moment generating functions are convex in θ, so each objective has one valley,
//! and a bracketing search needs no grid before it.

use std::collections::BTreeMap;

use super::ccdf::{Ccdf, Lemma};
use super::cell::Cell;
use super::mgf::Mgf;
use super::moments::{Balance, Service};
use super::search::{crossing, least};

/// The network calculus of one stable queue.
pub(super) struct Calculus<'a> {
    cell: &'a Cell,
    /// The greatest admissible θ, or 1 per bit if that is less.
    most_theta: f64,
    /// The service at each θ tried, by its bits. It is the costly part, and the searches overlap.
    services: BTreeMap<u64, Service>,
}

impl<'a> Calculus<'a> {
    pub fn new(cell: &'a Cell) -> Self {
        let admissible = |theta: f64| {
            let served: f64 = cell.per_unit(|slot| slot.ln_moment(theta)).iter().sum();
            theta * cell.counts.offered() + served / (cell.counts.zones as f64) < 0.0
        };
        let (mut good, mut bad) = (1e-12, 1.0);
        if admissible(bad) {
            good = bad;
        }
        while bad > good * (1.0 + 2e-6) {
            let theta = f64::sqrt(good * bad);
            *(if admissible(theta) { &mut good } else { &mut bad }) = theta;
        }
        Self { cell, most_theta: good, services: BTreeMap::new() }
    }

    /// The least whole delay whose MGF bound is at most exp(`ln_epsilon`); it may be infinite.
    pub fn mgf_delay(&mut self, ln_epsilon: f64) -> f64 {
        let delay = |balance: &Balance| {
            let mgf = Mgf::new(balance);
            crossing(|x| mgf.ln_bound(x) - ln_epsilon)
        };
        self.best(delay).ceil()
    }

    /// The least whole delay whose CCDF bound is at most exp(`ln_epsilon`); it may be infinite.
    pub fn ccdf_delay(&mut self, lemma: Lemma, ln_epsilon: f64) -> f64 {
        let delay = |balance: &Balance| {
            let ccdf = Ccdf::new(balance);
            ccdf.best(|u| {
                let (needed, slack) = (lemma.slack_needed(u, ln_epsilon), ccdf.slack(u));
                crossing(|x| needed - slack(x))
            })
        };
        self.best(delay).ceil()
    }

    /// The backlog bound in bits.
    pub fn backlog(&mut self, ln_epsilon: f64) -> f64 {
        self.best(|balance| Mgf::new(balance).backlog(ln_epsilon))
    }

    /// The MGF bound on P(D > x).
    pub fn mgf_bound(&mut self, x: u64) -> f64 {
        libm::exp(self.best(|balance| Mgf::new(balance).ln_bound(x))).min(1.0)
    }

    /// A CCDF bound on P(D > x).
    pub fn ccdf_bound(&mut self, lemma: Lemma, x: u64) -> f64 {
        let ln_bound = |balance: &Balance| {
            let ccdf = Ccdf::new(balance);
            ccdf.best(|u| match ccdf.slack(u)(x) {
                // Without slack the bound is 1. Going on upwards from there shows the search the way.
                y @ ..=0.0 => lemma.ln_bound(u, 0.0).max(0.0) - y,
                y => lemma.ln_bound(u, y),
            })
        };
        libm::exp(self.best(ln_bound)).min(1.0)
    }

    fn best(&mut self, objective: impl Fn(&Balance) -> f64) -> f64 {
        least(|share| {
            let theta = share * self.most_theta;
            let service = self
                .services
                .entry(theta.to_bits())
                .or_insert_with(|| Service::new(self.cell, theta));
            let balance = Balance::new(service, self.cell.counts);
            if balance.drift < 0.0 { objective(&balance) } else { f64::INFINITY }
        })
    }
}
