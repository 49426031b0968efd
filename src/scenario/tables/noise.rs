//! `[[noise]]`: a source of energy that is no frame.

use netsim_cbtc::{Alignment, Assembly};
use netsim_core::Invalid;
use netsim_core::units::{Dbm, Metres, Time};
use netsim_wifi::{BurstPattern, Fitting, Noise};
use serde::{Deserialize, Serialize};

use super::Files;
use super::antenna::{AntennaSetting, BuiltIn};
use super::placement::{Placement, PlacementKeys};
use crate::scenario::source::Fault;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct NoiseTable {
    name: Option<String>,
    position: Option<Vec<f64>>,
    velocity: Option<Vec<f64>>,
    along: Option<Metres>,
    train: Option<String>,
    offset: Option<Metres>,
    height: Option<Metres>,
    power: Dbm,
    channels: Option<Vec<u8>>,
    duty_cycle: f64,
    period: Time,
    pattern: BurstPattern,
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
    noise: Noise,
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
        (noise.duty_cycle, noise.period, noise.pattern) =
            (self.duty_cycle, self.period, self.pattern);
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
    pub fn add_to(
        &self,
        assembly: &mut Assembly,
        alignment: Option<&Alignment>,
    ) -> Result<(), Invalid> {
        let node = self.placement.add_to(assembly, alignment)?;
        let channels = self.channels.clone().unwrap_or_else(|| assembly.air.channels());
        assembly.air.add_noise(&mut assembly.net, node, self.noise, &channels, self.fitting.clone())
    }
}
