//! The studies. Each takes a scenario and its options, and gives a typed result with its verdicts.
//!
//! | Function | Answers |
//! |---|---|
//! | [`run()`] | What happens on the line, packet by packet? |
//! | [`coverage()`] | What is the level along the track? |
//! | [`brakes()`] | How often does a train brake for nothing? |
//! | [`plan()`] | Where should the sites stand? |
//! | [`sweep()`] | How do the figures depend on some keys? |
//! | [`fit()`] | Which path loss does a survey show? |
//! | [`capture()`] | How does a real modem roam? |
//!
//! The published models of GSM-R and LTE need no scenario, and are in [`netsim_analysis`].
//!
//! A study prints nothing. It tells its progress to a [`Control`], which can also cancel it. Its
//! result serialises to the JSON that the command prints. It works on the threads of the present
//! `rayon` pool, and its result does not depend on their number.

pub(crate) mod brakes;
pub(crate) mod campaign;
pub(crate) mod capture;
mod control;
pub(crate) mod coverage;
mod estimate;
pub(crate) mod fit;
#[cfg(feature = "cli")]
pub(crate) mod model;
pub(crate) mod parallel;
pub(crate) mod plan;
#[cfg(feature = "cli")]
pub(crate) mod reproduce;
pub(crate) mod run;
pub(crate) mod sweep;
pub(crate) mod verdicts;

pub use brakes::{BrakesOptions, BrakesResult, Method, brakes};
pub use capture::{CaptureOptions, CaptureResult, capture};
pub use control::{Control, Progress};
pub use coverage::{CoverageOptions, CoverageResult, coverage};
pub(crate) use estimate::Estimate;
pub use fit::{FitModel, FitOptions, FitResult, SurveyFit, TunnelFit, fit};
pub use plan::{PlanOptions, PlanResult, plan};
pub use run::{RunOptions, RunResult, run};
pub use sweep::{SweepOptions, SweepPoint, SweepResult, sweep};
pub use verdicts::{Assessment, Assumption, Check, Verdict};

pub use crate::scenario::Requirement;
pub use crate::scenario::survey::Transmitter;
