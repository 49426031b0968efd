//! IEEE 802.11 for `netsim-core`: 802.11a, g, p and n, from airtime and SINR up to roaming.
//!
//! All radios of a world share one [`Air`]. [`Wifi`] holds their settings, and [`AirBuilder`]
//! puts access points and stations on it.
//!
//! ```
//! use netsim_core::traffic::{Pace, Source};
//! use netsim_core::units::*;
//! use netsim_core::{Flow, Position, Seed, WorldBuilder};
//! use netsim_wifi::{AirBuilder, Fitting, Wifi};
//!
//! let mut net = WorldBuilder::new(Seed(1));
//! let ap = net.add_node("ap", Position::origin())?;
//! let laptop = net.add_node("laptop", Position::new(10.0, 0.0, 0.0))?;
//! let mut air = AirBuilder::new(&mut net, Wifi::default())?;
//! air.add_access_point(&mut net, ap, "cell", 36, Fitting::default())?;
//! air.add_station(&mut net, laptop, "cell", &[36], Fitting::default())?;
//! air.install(&mut net)?;
//! let flow = net.add_flow(Flow::new("upload", laptop, ap))?;
//! Source::new(Pace::Saturated, Bytes(1472)).install(&mut net, flow)?;
//!
//! let mut world = net.build()?;
//! world.run_for(seconds(2.0));
//! assert!(world.flows()[0].goodput > mbps(16.0));
//! # Ok::<(), netsim_core::Invalid>(())
//! ```
//!
//! | Module | Job |
//! |---|---|
//! | `settings`, `builder`, `setup` | What users ask for, and the constant form that a run shares |
//! | `air`, `alarm` | [`Air`], which hands each event to its radio, and the timers |
//! | `prefetch` | Hints to the processor's cache, for long lines |
//! | [`phy`] | Standards, channels, rates, airtime and error models |
//! | `medium` | Who hears what: link gains, signals in the air, reception |
//! | `frame` | Frame descriptions, and their bytes for captures |
//! | `access` | Carrier sense, backoff and the EDCA parameters |
//! | `mac` | Queues and frame exchanges: RTS/CTS, ACK, retries, TXOP |
//! | `management` | Beacons, scanning and joining |
//! | `diagnosis` | Link budgets on demand, and why a link failed |
//! | `noise` | Sources of energy that is no frame |
//! | [`roaming`] | When to scan, and whom to join |
//! | [`rate`] | Rate control |
//! | [`report`] | Counts, and the records that an observer gets |

mod access;
mod air;
mod alarm;
mod builder;
mod diagnosis;
mod frame;
mod mac;
mod management;
mod medium;
mod noise;
pub mod phy;
mod prefetch;
pub mod rate;
pub mod report;
pub mod roaming;
mod settings;
mod setup;

pub use air::Air;
pub use builder::{AirBuilder, Fitting};
pub use noise::{BurstPattern, Noise};
pub use settings::{RadioSettings, Shortcuts, Wifi};
