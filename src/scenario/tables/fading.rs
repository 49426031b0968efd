//! `[fading]`.

use std::sync::Arc;

use netsim_core::Invalid;
use netsim_core::propagation::{Fading, FadingLaw};
use netsim_core::units::{Db, Hertz};
use serde::{Deserialize, Serialize};

use super::refuse;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum Model {
    #[serde(alias = "off")]
    None,
    Rayleigh,
    #[serde(alias = "rician")]
    Rice,
    Nakagami,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct FadingTable {
    /// The law of the level; by default none.
    model: Option<Model>,
    /// For `rice`: the direct power over the scattered; by default 6 dB.
    k: Option<Db>,
    /// For `nakagami`: the shape; by default 2.
    m: Option<f64>,
    /// The pace of fading when nothing moves; by default 2 Hz.
    standing_doppler: Option<Hertz>,
}

impl FadingTable {
    pub fn build(&mut self) -> Result<Option<Arc<Fading>>, Invalid> {
        let is_bare = self.k.is_none() && self.m.is_none() && self.standing_doppler.is_none();
        Invalid::unless(
            self.model.is_some() || is_bare,
            "model",
            "is needed: rayleigh, rice or nakagami",
        )?;
        let model = *self.model.get_or_insert(Model::None);
        let law = match model {
            // The other keys may stay, so that one override turns fading off.
            Model::None => return Ok(None),
            Model::Rayleigh => FadingLaw::Rayleigh,
            Model::Rice => FadingLaw::Rice(*self.k.get_or_insert(Db(6.0))),
            Model::Nakagami => FadingLaw::Nakagami(*self.m.get_or_insert(2.0)),
        };
        let misplaced = [
            ("k", self.k.is_some() && model != Model::Rice),
            ("m", self.m.is_some() && model != Model::Nakagami),
        ];
        refuse("this fading model", &misplaced)?;
        Ok(Some(Arc::new(Fading::new(law, *self.standing_doppler.get_or_insert(Hertz(2.0)))?)))
    }
}
