//! A packet-level wireless network simulator for metro train control (CBTC).
//!
//! This crate is the `cbtcsim` command. As a library it reads scenario files; to build a line in
//! code, start from [`netsim_cbtc`].
//!
//! ```
//! use cbtcsim::Scenario;
//!
//! let scenario = Scenario::parse("duration = '1 min'", &["train.speed=80 km/h"])?;
//! let summary = scenario.build(scenario.seed())?.run_for(scenario.duration());
//! assert_eq!(summary.control.exchanges, 100);
//! # Ok::<(), cbtcsim::Error>(())
//! ```
//!
//! | Module | Job |
//! |---|---|
//! | `scenario` | From a file and its `--set` overrides to a checked [`Scenario`] |
//! | `sheet`, `survey` | Users' tables, and surveys among them |
//! | `run` | Runs a scenario, once or many times, and sums it up |
//! | `output` | The output folder: tables and captures |
//! | `cli` | Arguments and commands |

mod cli;
mod error;
mod output;
mod run;
mod scenario;
mod sheet;
mod survey;

#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use scenario::Scenario;
pub use {antenna_patterns, netsim_cbtc, netsim_core, netsim_wifi};
