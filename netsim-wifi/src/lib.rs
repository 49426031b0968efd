//! IEEE 802.11 for `netsim-core`: 802.11a, g, p, n, ac and ax, from airtime and SINR up to roaming.
//!
//! All radios of a world share one [`Air`]. [`AirBuilder`] puts access points and stations on it. Each
//! has a [`RadioProfile`]: its own, its network's, or else that of [`Wifi`].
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
//! Each module uses only those above it.
//!
//! | Module | Job |
//! |---|---|
//! | [`phy`] | Standards, operating channels, TX vectors, airtime and error models |
//! | `port`, `alarm` | The addresses and the timers of radios |
//! | `frame` | Frames and PPDUs, and their bytes for captures |
//! | `trigger`, [`report`] | Counts, and the records that an observer gets |
//! | [`rate`], [`roaming`] | Rate control; when to scan, and whom to join |
//! | `settings` | What users ask for |
//! | `access` | Carrier sense, backoff and the EDCA parameters |
//! | `profile`, `setup` | Each kind of radio and each radio, in the constant form that a run shares |
//! | `medium` | Who hears what: link gains, signals in the air, reception |
//! | `mac` | Queues and frame exchanges: RTS/CTS, ACK, retries, TXOP, A-MPDU, power save |
//! | `noise` | Sources of energy that is no frame |
//! | `management` | Beacons, scanning and joining, with one radio or two |
//! | `air` | [`Air`], which hands each event to its radio, lets far access points be dormant, and says why a link failed |
//! | `builder` | [`AirBuilder`] |

mod access;
mod air;
mod alarm;
mod builder;
mod frame;
mod mac;
mod management;
mod medium;
mod noise;
mod open_air;
pub mod phy;
mod port;
mod profile;
pub mod rate;
pub mod report;
pub mod roaming;
mod settings;
mod setup;
mod trigger;

pub use air::Air;
pub use builder::AirBuilder;
pub use noise::{BurstPattern, Noise};
pub use settings::{Fitting, ProfileId, RadioProfile, RadioSettings, Shortcuts, Wifi};
