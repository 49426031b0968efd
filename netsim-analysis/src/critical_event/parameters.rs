//! The settings of the model, and their limits.

use netsim_core::Invalid;
use netsim_core::units::{Time, hours, micros, millis, seconds};
use serde::{Deserialize, Serialize};

const MOST_MESSAGES: i64 = 2_000_000;
const MOST_HANDOVERS: i64 = 200_000;

/// When handovers start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Handovers {
    /// At the multiples of `handover_interval` (Eq. 4).
    Fixed,
    /// At random, `handover_interval` apart on average (Eq. 5).
    Poisson,
}

/// The protocol and the link. The defaults are the paper's (Table I).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// Between two messages, T_s. Default 600 ms.
    pub period: Time,
    /// The longest time without a valid message that does not brake the train, T_b. Default 2 s.
    pub silence: Time,
    /// The length of a journey, T_m. Default 1 h.
    pub journey: Time,
    /// A message is valid if it arrives within this time of its first sending, T_o. Default 50 ms.
    pub lifetime: Time,
    /// The copies of a message after the first, n_r. Default 3.
    pub retransmissions: u32,
    /// Between two copies, T_RE. Default 8 ms.
    pub retransmission_gap: Time,
    /// The chance that a copy is lost, p_ET. Default 0.1.
    pub copy_loss: f64,
    /// The mean of a copy's exponential delay, 1 / λ_p. Default 5 ms.
    pub delay_mean: Time,
    /// When handovers start. Default fixed.
    pub handovers: Handovers,
    /// Between the starts of two handovers, T_Ho. Default 10 s.
    pub handover_interval: Time,
    /// The mean of a handover's exponential length, m_eH. Default 50 ms.
    pub handover_mean: Time,
    /// The mean time until the connection is lost, 1 / λ_l. Default 10,000 h.
    pub connection_loss_interval: Time,
    /// How long it takes to notice a lost connection, T_d. Default 1 s.
    pub detection_time: Time,
    /// The chance that an attempt to connect fails, p_f. Default 0.001.
    pub reconnect_failure: f64,
    /// The least time of a successful attempt, a. Default 0 s.
    pub reconnect_min: Time,
    /// The greatest time of a successful attempt, and the time of a failed one, b. Default 7.5 s.
    pub reconnect_timeout: Time,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            period: millis(600.0),
            silence: seconds(2.0),
            journey: hours(1.0),
            lifetime: millis(50.0),
            retransmissions: 3,
            retransmission_gap: millis(8.0),
            copy_loss: 0.1,
            delay_mean: millis(5.0),
            handovers: Handovers::Fixed,
            handover_interval: seconds(10.0),
            handover_mean: millis(50.0),
            connection_loss_interval: hours(1e4),
            detection_time: seconds(1.0),
            reconnect_failure: 0.001,
            reconnect_min: Time::ZERO,
            reconnect_timeout: seconds(7.5),
        }
    }
}

impl Parameters {
    pub(super) fn check(&self) -> Result<(), Invalid> {
        self.check_ranges()?;
        let Self { period, silence, journey, handover_interval, .. } = *self;
        let reason =
            format_args!("must be longer than lifetime, {}, but is {period}", self.lifetime);
        Invalid::unless(self.lifetime < period, "period", reason)?;
        let reason = format_args!("must be at least period, {period}, but is {silence}");
        Invalid::unless(silence >= period, "silence", reason)?;
        let reason = format_args!("must be shorter than journey, {journey}, but is {silence}");
        Invalid::unless(silence < journey, "silence", reason)?;
        let reason = format_args!("must not be more than {MOST_MESSAGES} periods of {period}");
        Invalid::unless(journey / period <= MOST_MESSAGES, "journey", reason)?;
        let reason = format_args!("must not give more than {MOST_HANDOVERS} handovers a journey");
        Invalid::unless(
            journey / handover_interval <= MOST_HANDOVERS,
            "handover_interval",
            reason,
        )?;
        Invalid::unless(
            self.handovers == Handovers::Poisson || self.handover_count() >= 1,
            "handover_interval",
            format_args!(
                "must be at most journey less silence, {}; for a link without handovers, set \
                 handover_mean to 0 s",
                journey - silence
            ),
        )
    }

    fn check_ranges(&self) -> Result<(), Invalid> {
        let hour = hours(1.0);
        Invalid::outside("retransmissions", self.retransmissions, 0..=100)?;
        Invalid::outside("copy_loss", self.copy_loss, 0.0..=1.0)?;
        Invalid::outside("reconnect_failure", self.reconnect_failure, 0.0..=0.999)?;
        [
            ("period", self.period, millis(1.0)..=hour),
            ("silence", self.silence, millis(1.0)..=hour),
            ("journey", self.journey, seconds(1.0)..=hours(1000.0)),
            ("lifetime", self.lifetime, micros(1.0)..=hour),
            ("retransmission_gap", self.retransmission_gap, Time::ZERO..=hour),
            ("delay_mean", self.delay_mean, micros(1.0)..=hour),
            ("handover_interval", self.handover_interval, millis(100.0)..=Time::LIMIT),
            ("handover_mean", self.handover_mean, Time::ZERO..=hour),
            ("connection_loss_interval", self.connection_loss_interval, seconds(1.0)..=Time::LIMIT),
            ("detection_time", self.detection_time, Time::ZERO..=hour),
            ("reconnect_timeout", self.reconnect_timeout, millis(1.0)..=hour),
            ("reconnect_min", self.reconnect_min, Time::ZERO..=self.reconnect_timeout),
        ]
        .into_iter()
        .try_for_each(|(key, time, range)| Invalid::outside(key, time, range))
    }

    /// The lost messages in a row that are sure to brake the train, n.
    pub(super) fn run_length(&self) -> i64 {
        self.silence / self.period
    }

    /// Whether one message fewer is enough if the next is slower than the last, so half the time.
    pub(super) fn tie(&self) -> bool {
        self.silence % self.period < self.lifetime
    }

    /// The fixed handovers that start early enough to brake the train, M.
    pub(super) fn handover_count(&self) -> i64 {
        (self.journey - self.silence) / self.handover_interval
    }

    /// How long an outage must last to take `messages` messages, if the first is due as it starts.
    pub(super) fn outage_taking(&self, messages: i64) -> Time {
        self.period * (messages - 1) + self.lifetime
    }

    /// The chance of a brake, given `chance` of losing as many messages as it is told.
    pub(super) fn enough_lost(&self, chance: impl Fn(i64) -> f64) -> f64 {
        let n = self.run_length();
        if self.tie() { f64::midpoint(chance(n), chance(n - 1)) } else { chance(n) }
    }
}
