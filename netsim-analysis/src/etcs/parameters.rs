//! The settings of the model, and their limits.

use netsim_core::Invalid;
use netsim_core::units::{Metres, Speed, Time, hours, km, kmh, metres, millis, seconds};
use serde::{Deserialize, Serialize};

/// The longest distance between the trains.
pub(super) const FARTHEST: Metres = km(1000.0);

/// The link that a simulation runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LinkKind {
    /// Up or down, each for an exponential time (section 4).
    Condensed,
    /// With bursts, handovers and lost connections told apart (section 3).
    SixState,
}

/// The line, the protocol and the link. The defaults are the paper's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// From the head of one train to the head of the next, s. Default 4500 m.
    pub distance: Metres,
    /// The speed of both trains, v. It does not change `handover_interval`. Default 300 km/h.
    pub speed: Speed,
    /// Braking distance, train length and position error together. Default 3000 m.
    pub margin: Metres,
    /// The greatest age of a position when the train behind acts on it. Default 12 s.
    pub data_age: Time,
    /// Between two position reports, Δt. Default 5 s.
    pub period: Time,
    /// How long a report stays in the RBC. Default 500 ms.
    pub rbc_time: Time,
    /// Whether a link failure also destroys a report that is in the RBC. Default false.
    pub rbc_exposed: bool,
    /// How long a stop lasts, `Resetup`. Default 15 min.
    pub restart_time: Time,
    /// The mean connected time until an error burst, `startburst`. Default 136 s.
    pub burst_interval: Time,
    /// The mean length of an error burst, `endburst`. Default 1/3 s.
    pub burst_mean: Time,
    /// The mean connected time until a handover, `cellborder`. Default 50.4 s.
    pub handover_interval: Time,
    /// How long a handover takes, `reconnect`. Default 300 ms.
    pub handover_time: Time,
    /// The mean connected time until the connection is lost, `loss`. Default 10,000 h.
    pub connection_loss_interval: Time,
    /// How long it takes to notice a lost connection, `indicate`. Default 1 s.
    pub detection_time: Time,
    /// The chance that an attempt to connect fails, `failp`. Default 0.001.
    pub reconnect_failure: f64,
    /// What a failed attempt costs, `fail`. Default 7.5 s.
    pub reconnect_timeout: Time,
    /// The mean length of a successful attempt, `connect`. Default 5/3 s.
    pub reconnect_mean: Time,
    /// Simulation only: the kind of link. Default condensed.
    pub link: LinkKind,
    /// Simulation only: whether uplink and downlink fail independently. Default false.
    pub separate_links: bool,
    /// Simulation only: whether `restart_time` is the mean of an exponential. Default false.
    pub exponential_restart: bool,
    /// Simulation only: whether `rbc_time` is the mean of an exponential. Default false.
    pub exponential_rbc: bool,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            distance: metres(4500.0),
            speed: kmh(300.0),
            margin: metres(3000.0),
            data_age: seconds(12.0),
            period: seconds(5.0),
            rbc_time: seconds(0.5),
            rbc_exposed: false,
            restart_time: seconds(900.0),
            burst_interval: seconds(136.0),
            burst_mean: seconds(1.0 / 3.0),
            handover_interval: seconds(50.4),
            handover_time: seconds(0.3),
            connection_loss_interval: hours(1e4),
            detection_time: seconds(1.0),
            reconnect_failure: 0.001,
            reconnect_timeout: seconds(7.5),
            reconnect_mean: seconds(1.0 / 0.6),
            link: LinkKind::Condensed,
            separate_links: false,
            exponential_restart: false,
            exponential_rbc: false,
        }
    }
}

impl Parameters {
    /// Checks everything but `distance`.
    pub(super) fn check(&self) -> Result<(), Invalid> {
        let (second, minute, hour) = (seconds(1.0), seconds(60.0), hours(1.0));
        Invalid::outside("speed", self.speed, kmh(1.0)..=kmh(1000.0))?;
        Invalid::outside("margin", self.margin, metres(0.0)..=km(100.0))?;
        Invalid::outside("reconnect_failure", self.reconnect_failure, 0.0..=0.999)?;
        [
            ("data_age", self.data_age, Time::ZERO..=hour),
            ("period", self.period, second..=minute),
            ("rbc_time", self.rbc_time, Time::ZERO..=minute),
            ("restart_time", self.restart_time, second..=hours(1000.0)),
            ("burst_interval", self.burst_interval, second..=Time::LIMIT),
            ("burst_mean", self.burst_mean, millis(1.0)..=hour),
            ("handover_interval", self.handover_interval, second..=Time::LIMIT),
            ("handover_time", self.handover_time, Time::ZERO..=hour),
            ("connection_loss_interval", self.connection_loss_interval, second..=Time::LIMIT),
            ("detection_time", self.detection_time, Time::ZERO..=hour),
            ("reconnect_timeout", self.reconnect_timeout, Time::ZERO..=hour),
            ("reconnect_mean", self.reconnect_mean, millis(1.0)..=hour),
        ]
        .into_iter()
        .try_for_each(|(key, time, range)| Invalid::outside(key, time, range))
    }

    /// The distance that leaves no time to wait for an authority, s_min.
    pub(super) fn least_distance(&self) -> Metres {
        self.margin + self.speed * self.data_age
    }

    /// How long a train at `distance` may go without an authority, d.
    pub(super) fn deadline_at(&self, distance: Metres) -> Time {
        (distance - self.margin) / self.speed - self.data_age
    }

    /// The deadline in seconds, once everything is checked.
    pub(super) fn checked_deadline(&self) -> Result<f64, Invalid> {
        self.check()?;
        Invalid::outside("distance", self.distance, metres(0.0)..=FARTHEST)?;
        let deadline = self.deadline_at(self.distance);
        Invalid::unless(
            deadline > Time::ZERO,
            "distance",
            format_args!(
                "must be more than {:.1} m, the margin plus the way covered in data_age, but is {}",
                self.least_distance().0,
                self.distance
            ),
        )?;
        Ok(deadline.as_seconds())
    }
}
