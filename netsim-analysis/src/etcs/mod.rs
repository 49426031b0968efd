//! How often GSM-R stops a train under ETCS moving block, after A. Zimmermann and G. Hommel, "A
//! Train Control System Case Study in Model-Based Real Time System Design", 2003.
//!
//! A train's position reports go through the radio block centre (RBC) to the train behind, which
//! stops if it hears nothing for as long as its distance allows.
//!
//! ```
//! use netsim_analysis::etcs::Parameters;
//! use netsim_core::units::km;
//!
//! let mut line = Parameters::default();
//! line.distance = km(6.0);
//! assert_eq!(format!("{:.1e}", line.solve()?.stop_probability), "8.3e-4");
//! assert!(line.least_headway(1e-6)?.distance_m < 7000.0);
//! # Ok::<(), netsim_core::Invalid>(())
//! ```

mod latency;
mod link;
mod outages;
mod parameters;
mod published;
mod running;
mod simulation;
mod solution;

pub use link::{Link, LinkStates};
pub use parameters::{LinkKind, Parameters};
#[doc(hidden)]
pub use published::published;
#[doc(hidden)]
pub use simulation::DEFAULT_EFFORT;
pub use simulation::Simulated;
pub use solution::{Headway, Solution};
