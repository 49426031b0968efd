//! What the trains have done, and the record of a stop.

use netsim_core::stats::Durations;
use netsim_core::units::{Metres, Speed, Time};

use crate::Direction;

/// Why a train stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopCause {
    /// It dwells at a station, or where it reverses.
    Station,
    /// It has reached the end of its authority.
    Authority,
    /// A LOC has timed out.
    EmergencyBrake,
}

impl StopCause {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Station => "station",
            Self::Authority => "authority",
            Self::EmergencyBrake => "emergency_brake",
        }
    }
}

/// Record: a train has stood for one cause. It is shown when that ends.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// The train, counting from 1.
    pub train: u16,
    /// Why it stood.
    pub cause: StopCause,
    /// When it began to.
    pub began: Time,
    /// For how long.
    pub duration: Time,
    /// Where its head was.
    pub position: Metres,
    /// The place in [`Layout::stations`](crate::Layout::stations) of the station where it dwelt.
    pub station: Option<usize>,
    /// The train whose emergency brake held it up, directly or through those between.
    pub held_by: Option<u16>,
}

/// One train at one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrainState {
    /// The position of the end that leads.
    pub head: Metres,
    /// The position of the other end.
    pub tail: Metres,
    /// The way that it runs.
    pub direction: Direction,
    /// Its speed.
    pub speed: Speed,
    /// Under moving block, how much further it may run.
    pub authority_ahead: Option<Metres>,
    /// How far it has come since time zero.
    pub travelled: Metres,
    /// How much later it is than if no authority or timeout had ever held it back.
    pub delay: Time,
}

/// The service that all trains have given.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Service {
    /// From one head to the next in the same direction: at each station or, if there is none, in
    /// the middle of the line.
    pub headways: Durations,
    /// The delay of each train now.
    pub delays: Durations,
    /// How far they have come, together.
    pub travelled: Metres,
    /// Stops at stations.
    pub station_stops: u64,
    /// Stops by the emergency brake.
    pub emergency_stops: u64,
    /// Stops at the end of an authority.
    pub authority_stops: u64,
    /// Those among them that an emergency brake ahead has caused.
    pub knock_on_stops: u64,
    /// The most of those that one brake has caused.
    pub most_knock_on_stops: u64,
}

impl Service {
    /// Adds the figures of another run.
    pub fn merge(&mut self, other: &Self) {
        self.headways.merge(&other.headways);
        self.delays.merge(&other.delays);
        self.travelled = self.travelled + other.travelled;
        self.station_stops += other.station_stops;
        self.emergency_stops += other.emergency_stops;
        self.authority_stops += other.authority_stops;
        self.knock_on_stops += other.knock_on_stops;
        self.most_knock_on_stops = self.most_knock_on_stops.max(other.most_knock_on_stops);
    }
}
