//! `[[noise]]`: a source of energy that is no frame.

use netsim_cbtc::Assembly;
use netsim_core::units::{Dbm, Metres, Time};
use netsim_core::{Invalid, NodeId};
use netsim_wifi::{BurstPattern, Fitting, Noise};
use serde::{Deserialize, Serialize};

use super::Files;
use super::antenna::{AntennaSetting, BuiltIn};
use super::placement::{Placement, PlacementKeys};
use crate::scenario::source::Fault;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct NoiseTable {
    /// By default noise1, noise2 and so on.
    name: Option<String>,
    /// In the plane: x, y and z in metres; by default the origin.
    position: Option<Vec<f64>>,
    /// Of a `position`, in metres per second.
    velocity: Option<Vec<f64>>,
    /// Or beside the line, at this position. On a train: how far behind its blue end, by default
    /// its middle.
    along: Option<Metres>,
    /// Or on this train, such as `train1`.
    train: Option<String>,
    /// Left of the track's centre; by default 2 m, or 0 m on a train.
    offset: Option<Metres>,
    /// Above the rail; by default 2 m.
    height: Option<Metres>,
    /// In each channel.
    power: Dbm,
    /// By default all that are in use.
    channels: Option<Vec<u8>>,
    /// The share of the time that it is on.
    duty_cycle: f64,
    /// The time from burst to burst.
    period: Time,
    /// With `random`, bursts and pauses are exponential.
    pattern: BurstPattern,
    /// By default `isotropic`.
    antenna: AntennaSetting,
}

impl Default for NoiseTable {
    fn default() -> Self {
        let Noise { duty_cycle, period, pattern, .. } = Noise::default();
        Self {
            name: None,
            position: None,
            velocity: None,
            along: None,
            train: None,
            offset: None,
            height: None,
            power: Dbm(0.0),
            channels: None,
            duty_cycle,
            period,
            pattern,
            antenna: AntennaSetting::default(),
        }
    }
}

pub(in crate::scenario) struct NoisePlan {
    pub placement: Placement,
    pub noise: Noise,
    /// By default, all that are in use.
    channels: Option<Vec<u8>>,
    fitting: Fitting,
}

impl NoiseTable {
    pub fn plan(&mut self, index: usize, files: &mut Files<'_>) -> Result<NoisePlan, Fault> {
        let key = format!("noise.{index}");
        let keys = PlacementKeys {
            position: self.position.as_deref(),
            velocity: self.velocity.as_deref(),
            along: self.along,
            train: self.train.as_deref(),
            offset: self.offset,
            height: self.height,
        };
        let name = self.name.get_or_insert_with(|| format!("noise{}", index + 1));
        let placement = keys.plan(name).map_err(|invalid| invalid.within(&key))?;
        let mut noise = Noise::default();
        noise.duty_cycle = self.duty_cycle;
        noise.period = self.period;
        noise.pattern = self.pattern;
        let antenna = files.antennas.make(
            &mut self.antenna,
            &format!("{key}.antenna"),
            BuiltIn::Isotropic,
        )?;
        let mut fitting = Fitting::new(antenna);
        fitting.tx_power = Some(self.power);
        Ok(NoisePlan { placement, noise, channels: self.channels.clone(), fitting })
    }
}

impl NoisePlan {
    /// Gives its `node` the source.
    pub fn equip(&self, assembly: &mut Assembly, node: NodeId) -> Result<(), Invalid> {
        let channels = self.channels.clone().unwrap_or_else(|| assembly.air.channels());
        assembly.air.add_noise(&mut assembly.net, node, self.noise, &channels, self.fitting.clone())
    }
}
