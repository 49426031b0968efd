//! The least tolerated silence that makes critical events rare enough (Tables II and III).

use netsim_core::Invalid;
use netsim_core::units::{Time, hours, millis};
use serde::{Deserialize, Serialize};

use super::{Parameters, Solution};

/// The work that a search may do, in messages: a few seconds.
const MOST_WORK: i64 = 500_000_000;

/// The work of one handover, in messages.
const HANDOVER_WORK: i64 = 30;

/// One probability of a [`Solution`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// P_CE with the full hybrid term.
    TotalFull,
    /// P_CE with the paper's hybrid term.
    TotalPaper,
    /// P_A.
    LostMessages,
    /// P_B.
    Handover,
    /// P_C.
    ConnectionLoss,
    /// P_H with the full hybrid term. It is zero while `silence` is under two periods.
    HybridFull,
    /// P_H with the paper's hybrid term. It is zero while `silence` is under two periods.
    HybridPaper,
}

impl Cause {
    pub(super) fn of(self, solution: &Solution) -> f64 {
        match self {
            Self::TotalFull => solution.probability.full,
            Self::TotalPaper => solution.probability.paper,
            Self::LostMessages => solution.causes.lost_messages,
            Self::Handover => solution.causes.handover,
            Self::ConnectionLoss => solution.causes.connection_loss,
            Self::HybridFull => solution.causes.hybrid.full,
            Self::HybridPaper => solution.causes.hybrid.paper,
        }
    }
}

/// What [`Parameters::least_silence`] finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LeastSilence {
    /// The least tolerated silence, T_b.
    pub silence_s: f64,
    /// The probability of the cause with it.
    pub probability: f64,
    /// Everything else with it.
    pub solution: Solution,
}

impl Parameters {
    /// The least multiple of `step` that, as `silence`, brings `cause` to `target` or below. It
    /// ignores `silence`, and tries every multiple up to half the journey.
    ///
    /// # Errors
    ///
    /// A parameter, `target` or `step` is out of range, or no silence that was tried is enough.
    pub fn least_silence(
        &self,
        cause: Cause,
        target: f64,
        step: Time,
    ) -> Result<LeastSilence, Invalid> {
        let reason = format_args!("must be above 0 and below 1, but is {target}");
        Invalid::unless(target > 0.0 && target < 1.0, "target", reason)?;
        Invalid::outside("step", step, millis(1.0)..=hours(1.0))?;
        let mut trial = Self { silence: self.period, ..self.clone() };
        trial.check()?;
        trial.silence = step * ((self.period + step - Time::from_nanos(1)) / step);
        let handovers = (self.journey / self.handover_interval).max(2000);
        let mut trials_left = MOST_WORK / (self.journey / self.period + HANDOVER_WORK * handovers);
        loop {
            let solution = trial.solve()?;
            let probability = cause.of(&solution);
            let silence = trial.silence;
            if probability <= target {
                return Ok(LeastSilence { silence_s: silence.as_seconds(), probability, solution });
            }
            trial.silence += step;
            trials_left -= 1;
            let fits = trial.silence * 2 <= self.journey && trial.check().is_ok();
            let advice = if fits { "; a longer step searches further" } else { "" };
            Invalid::unless(
                fits && trials_left > 0,
                "target",
                format_args!(
                    "is not reached by any silence up to {silence}, which gives \
                     {probability:.3e}{advice}"
                ),
            )?;
        }
    }
}
