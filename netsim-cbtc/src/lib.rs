//! Metro lines for `netsim-core`: trackside sites, trains, train control and video.
//!
//! Each train reports its position (LOC) to the zone controller over two independent Wi-Fi
//! networks, blue and red, and gets its movement authority (EOA) back. If none comes in time, it
//! brakes. The model is that of Dandoush et al. (2016), doi:10.1145/2915371.2915378.
//!
//! ```
//! use netsim_cbtc::{Line, Train};
//! use netsim_core::Seed;
//! use netsim_core::units::*;
//!
//! let mut simulation = Line::straight(km(5.0))
//!     .sites_every(metres(250.0))
//!     .train(Train::new(metres(90.0)).speed(kmh(80.0)))
//!     .build(Seed(1))?;
//! let summary = simulation.run_for(seconds(60.0));
//! assert_eq!(summary.control.emergency_brakes, 0);
//! assert!(summary.wifi.handover_outages.count() >= 8);
//! # Ok::<(), netsim_core::Invalid>(())
//! ```
//!
//! Each module uses only those above it.
//!
//! | Module | Job |
//! |---|---|
//! | `protocol`, `line` | [`Line`], [`Trackside`] and [`Train`]: what stands where |
//! | [`driving`] | How trains move: braking curves, stops, moving block; headway and delay |
//! | [`control`] | The LOC/EOA protocol and its two controllers |
//! | [`video`] | The MPEG source, and the sink that counts whole pictures |
//! | `excerpt` | A part of a line, which takes up a run of the whole |
//! | `bearer`, `wiring` | The [`Bearer`] of each colour, and the nodes, cables and routes of a line |
//! | `equipment` | Parts that fail at random, and are repaired |
//! | `simulation` | [`Assembly`], for adding your own nodes and flows; [`Simulation`] and its [`Summary`] |
//! | `probe` | Link budgets anywhere along a line, without packets |
//! | `watch` | How near a train is to a brake, for splitting |

mod bearer;
pub mod control;
pub mod driving;
mod equipment;
mod excerpt;
mod line;
mod probe;
mod protocol;
mod simulation;
pub mod video;
mod watch;
mod wiring;

pub use bearer::{Bearer, Builders, Endpoint};
#[doc(hidden)]
pub use equipment::{Breakdown, Condition, Equipment, Part, Reliability};
#[doc(hidden)]
pub use excerpt::{Excerpt, Situation};
pub use line::{
    Alignment, AtEnd, Colour, Direction, Layout, Line, Site, SpeedLimit, Station, Trackside, Train,
};
#[doc(hidden)]
pub use probe::{Passage, Probe};
pub use simulation::{Assembly, Simulation, Summary};
#[doc(hidden)]
pub use watch::{Blame, Cause, Counts, Forecast, LossChances, Watch};
