//! A packet-level wireless network simulator for metro train control (CBTC).
//!
//! Read a [`Scenario`], and give it to one of the [`studies`]. They are what the `cbtcsim` command
//! runs. To build a line in code, start from [`netsim_cbtc`].
//!
//! ```
//! use cbtcsim::Scenario;
//! use cbtcsim::studies::{self, Control, RunOptions, Verdict};
//!
//! let text = "duration = '2 min'\nrequirements.max_outage = '100 ms'";
//! let scenario = Scenario::parse(text, &["train.speed=80 km/h"])?;
//! let result = studies::run(&scenario, &RunOptions::default(), &Control::default())?;
//! assert_eq!(result.totals().control.exchanges, 200);
//! assert_eq!(result.assessment().verdict, Some(Verdict::Met));
//! # Ok::<(), cbtcsim::Error>(())
//! ```
//!
//! The feature `cli`, which is on by default, builds the command. A library does without it:
//! `cbtcsim = { default-features = false, … }`.
//!
//! Each module uses only those above it.
//!
//! | Module | Job |
//! |---|---|
//! | `error`, `numbers` | [`Error`], with its location in the input; numbers for people |
//! | `scenario` | From files and overrides to a checked [`Scenario`] |
//! | `capture` | From a real capture to its 802.11 frames, in order of time |
//! | [`studies`] | From a scenario and options to a typed result with its verdicts |
//! | `present` | From a result to text, HTML, charts, tables and the output folder |
//! | `cli` | Arguments, the terminal, signals, Slurm, and the way in for Python |
//! | `fuzzing` | The fuzzer's way in |

// Results have fields and methods that only their presentation reads.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, unused_macros))]

/// The manual's program is a test too.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

mod capture;
#[cfg(feature = "cli")]
mod cli;
mod error;
#[doc(hidden)]
pub mod fuzzing;
mod numbers;
#[cfg(feature = "cli")]
mod present;
mod scenario;
pub mod studies;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{embedded, main};
pub use error::Error;
pub use scenario::{Models, Scenario};
pub use {antenna_patterns, netsim_analysis, netsim_cbtc, netsim_core, netsim_wifi, track_files};
