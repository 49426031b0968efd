//! `[propagation]`.

use std::sync::Arc;

use netsim_core::Invalid;
use netsim_core::propagation::{Friis, LogDistance, Propagation, TwoRay};
use netsim_core::units::{Db, Metres};
use netsim_wifi::Wifi;
use serde::{Deserialize, Serialize};

use super::refuse;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::scenario) enum Model {
    Friis,
    #[default]
    LogDistance,
    ThreeSlope,
    TwoRay,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct PropagationTable {
    pub model: Model,
    exponent: Option<f64>,
    exponents: Option<Vec<f64>>,
    breakpoints: Option<Vec<Metres>>,
    reference_distance: Option<Metres>,
    reference_loss: Option<Db>,
}

impl PropagationTable {
    pub fn build(&mut self) -> Result<Arc<dyn Propagation>, Invalid> {
        let (one_slope, three_slopes) =
            (self.model == Model::LogDistance, self.model == Model::ThreeSlope);
        refuse(
            "this propagation model",
            &[
                ("exponent", self.exponent.is_some() && !one_slope),
                ("exponents", self.exponents.is_some() && !three_slopes),
                ("breakpoints", self.breakpoints.is_some() && !three_slopes),
                (
                    "reference_distance",
                    self.reference_distance.is_some() && !one_slope && !three_slopes,
                ),
                ("reference_loss", self.reference_loss.is_some() && !one_slope && !three_slopes),
            ],
        )?;
        let slopes = match self.model {
            Model::Friis => return Ok(Arc::new(Friis)),
            Model::TwoRay => return Ok(Arc::new(TwoRay)),
            Model::LogDistance => {
                let exponent = *self.exponent.get_or_insert(Wifi::DEFAULT_EXPONENT);
                LogDistance::new(exponent, self.reference_distance())?
            }
            Model::ThreeSlope => self.three_slopes()?,
        };
        Ok(Arc::new(match self.reference_loss {
            Some(loss) => slopes.reference_loss(loss)?,
            None => slopes,
        }))
    }

    fn reference_distance(&mut self) -> Metres {
        *self.reference_distance.get_or_insert(Metres(1.0))
    }

    /// The defaults are those of ns-3.
    fn three_slopes(&mut self) -> Result<LogDistance, Invalid> {
        let &[near, middle, far] = &self.exponents.get_or_insert_with(|| vec![1.9, 3.8, 3.8])[..]
        else {
            return Err(Invalid::new("exponents", "needs three numbers"));
        };
        let &[first, second] =
            &self.breakpoints.get_or_insert_with(|| vec![Metres(200.0), Metres(500.0)])[..]
        else {
            return Err(Invalid::new("breakpoints", "needs two lengths"));
        };
        let plural = |error: Invalid| {
            if error.key == "exponent" { Invalid::new("exponents", error.reason) } else { error }
        };
        LogDistance::new(near, self.reference_distance())
            .map_err(plural)?
            .then(first, middle)?
            .then(second, far)
    }
}
