//! `cbtcsim fit`.

use std::path::PathBuf;

use clap::Args;
use netsim_core::units::{Dbm, Gain};
use serde_json::json;

use super::terminal;
use crate::Error;
use crate::survey::{self, Columns};

/// Measured exponents stay below this, even in buildings.
const STEEPEST: f64 = 8.0;

#[derive(Args)]
pub(super) struct Fit {
    /// A table with a column of distances and a column of levels in dBm
    file: PathBuf,

    /// The column of levels, if several could be
    #[arg(long, value_name = "NAME")]
    column: Option<String>,

    /// The column of distances, if several could be
    #[arg(long, value_name = "NAME")]
    distance_column: Option<String>,

    /// The unit of the distances, if the file does not say: m, cm or km
    #[arg(long, value_name = "UNIT")]
    distance_unit: Option<String>,

    /// The power that the survey sent, as in "16 dBm"; needed for the reference loss
    #[arg(long, value_name = "POWER", allow_hyphen_values = true)]
    survey_power: Option<Dbm>,

    /// The gains of the survey's two antennas together
    #[arg(
        long,
        value_name = "GAIN",
        default_value = "0 dBi",
        allow_hyphen_values = true,
        requires = "survey_power"
    )]
    survey_gain: Gain,
}

impl Fit {
    pub fn execute(&self, json: bool) -> Result<(), Error> {
        let columns = Columns {
            distance: self.distance_column.as_deref(),
            level: self.column.as_deref(),
            distance_unit: self.distance_unit.as_deref(),
            settings: ["--distance-column", "--column", "--distance-unit"],
        };
        let (survey, warnings) = survey::read(&self.file, &columns)?;
        warnings.iter().for_each(terminal::warn);
        let (fit, samples) = (survey.fit(), survey.samples());
        let (count, nearest, farthest) =
            (samples.len(), samples[0].0.0, samples[samples.len() - 1].0.0);
        let (exponent, level, sigma) = (fit.exponent, fit.level_at_1m.0, fit.sigma.0);
        let loss = self.survey_power.map(|power| (power + self.survey_gain - fit.level_at_1m).0);
        if exponent.low <= 0.0 {
            terminal::note("warning: the survey does not show that the level falls with distance");
        }
        if exponent.estimate > STEEPEST {
            terminal::note(
                "warning: no path loss is this steep. Do the distances run from the transmitter?",
            );
        }
        if json {
            return terminal::print(&terminal::to_json(&json!({
                "samples": count,
                "min_m": nearest,
                "max_m": farthest,
                "exponent": exponent.estimate,
                "exponent_low": exponent.low,
                "exponent_high": exponent.high,
                "rssi_at_1m_dbm": level,
                "reference_loss_db": loss,
                "sigma_db": sigma,
            }))?);
        }
        let reference = loss.map_or(
            format!("# reference_loss is the survey's power and gains, plus {:.2} dB: give --survey-power", -level),
            |loss| format!("reference_loss = \"{loss:.2} dB\""),
        );
        terminal::print(&format!(
            "{count} samples from {nearest} m to {farthest} m\n\n\
             Exponent      {:.2} (95 % interval: {:.2} to {:.2}, if the samples are independent)\n\
             Level at 1 m  {level:.2} dBm\n\
             Sigma         {sigma:.2} dB, with any fast fading that the survey did not average out\n\n\
             [propagation]\nmodel = \"log-distance\"\nexponent = {:.2}\n{reference}\n\n\
             [shadowing]\nsigma = \"{sigma:.2} dB\"\n",
            exponent.estimate, exponent.low, exponent.high, exponent.estimate,
        ))
    }
}
