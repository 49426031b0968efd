//! A line: its track, its trackside sites and its trains.

mod track;
mod trackside;
mod train;
mod wiring;

use netsim_core::units::{Metres, Spread};
use netsim_core::wired::Wire;
use netsim_core::{Invalid, Seed};
use netsim_wifi::Wifi;

pub use track::Direction;
pub(crate) use track::Track;
pub use trackside::Trackside;
pub use train::{AtEnd, Train};
pub(crate) use train::{Motion, Progress};

use crate::control::Protocol;
use crate::{Assembly, Simulation};

/// One of the two independent networks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Colour {
    /// That of the modem which is in front when the run starts.
    Blue,
    /// That of the other modem.
    Red,
}

impl Colour {
    /// Both, in the order in which pairs are indexed.
    pub const BOTH: [Self; 2] = [Self::Blue, Self::Red];

    /// Its name in the names of nodes, which is also its SSID.
    pub fn name(self) -> &'static str {
        match self {
            Self::Blue => "blue",
            Self::Red => "red",
        }
    }
}

/// The description of a line. By default it has five sites and no train.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Line {
    /// The length of the track; by default what the sites need.
    pub length: Option<Metres>,
    /// The sites.
    pub trackside: Trackside,
    /// The trains.
    pub trains: Vec<Train>,
    /// Train control.
    pub protocol: Protocol,
    /// Each cable of the two ground networks.
    pub ground: Wire,
    /// Each cable of a train's own network.
    pub onboard: Wire,
}

impl Line {
    /// A straight track with sites all along it.
    pub fn straight(length: Metres) -> Self {
        Self { length: Some(length), ..Self::default() }
    }

    /// The same line with this distance between its sites.
    #[must_use]
    pub fn sites_every(mut self, spacing: impl Into<Spread<Metres>>) -> Self {
        self.trackside.spacing = Some(spacing.into());
        self
    }

    /// The same line with one more train, or group of trains.
    #[must_use]
    pub fn train(mut self, train: Train) -> Self {
        self.trains.push(train);
        self
    }

    /// The same line with other train control.
    #[must_use]
    pub fn protocol(self, protocol: Protocol) -> Self {
        Self { protocol, ..self }
    }

    /// Makes a simulation of the line alone, with the default radios. [`Assembly`] does more.
    pub fn build(&self, seed: Seed) -> Result<Simulation, Invalid> {
        let mut assembly = Assembly::new(seed, Wifi::default())?;
        assembly.add_line(self)?;
        assembly.build()
    }
}

/// What stands where on a line that has been laid out.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// The length of the track.
    pub length: Metres,
    /// Whether its end joins its start, because a train wraps round.
    pub endless: bool,
    /// The position of each site.
    pub sites: Vec<Metres>,
    /// The channel of each site's blue and red access point.
    pub channels: Vec<[u8; 2]>,
    /// The number of trains.
    pub trains: usize,
}
