//! The gain of a link that follows from its length alone.

use netsim_core::Topology;
use netsim_core::link::Environment;
use netsim_core::propagation::PowerTable;

use crate::phy::{ChannelPlan, Tuning};

/// The gain between isotropic antennas, where the loss is a power of the distance and nothing else.
pub(crate) struct OpenAir {
    table: PowerTable,
    /// By tuning, as a ratio.
    at_a_metre: Vec<f64>,
}

impl OpenAir {
    pub fn new(environment: &Environment, topology: &Topology, plan: &ChannelPlan) -> Option<Self> {
        let laws = plan.frequencies().map(|frequency| environment.power_law(topology, frequency));
        let laws: Vec<_> = laws.collect::<Option<_>>()?;
        let at_a_metre = laws.iter().map(|law| law.gain_at_a_metre()).collect();
        Some(Self { table: PowerTable::new(*laws.last()?), at_a_metre })
    }

    /// As a ratio, at the distance whose square is given, unless the law does not hold so near.
    #[inline(always)]
    pub fn gain(&self, squared: f64, tuning: Tuning) -> Option<f64> {
        Some(self.at_a_metre[tuning.index()] * self.table.at(squared)?)
    }
}
