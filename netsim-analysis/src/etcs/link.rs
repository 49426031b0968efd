//! The steady state of the GSM-R link, and its reduction to two states (sections 3 and 4).

use serde::Serialize;

use super::Parameters;

/// The share of time in each state of the link (Figure 3).
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkStates {
    /// The only state that carries messages.
    pub connected: f64,
    /// In an error burst.
    pub burst: f64,
    /// Changing cells.
    pub handover: f64,
    /// The connection is lost, and the train does not know yet (`lossindication`).
    pub loss_indication: f64,
    /// In an attempt to connect that will succeed (`establish`).
    pub establish: f64,
    /// In an attempt to connect that will fail (`estfail`).
    pub establish_failed: f64,
}

/// The six-state link, and the two-state link with the same availability and mean up time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// The share of time in each of the six states.
    pub states: LinkStates,
    /// The share of time in the five states that carry nothing.
    pub unavailability: f64,
    /// The part of that which handovers cause.
    pub handover_share: f64,
    /// The mean time for which the link stays connected, 1 / λ_fail.
    pub mean_up_s: f64,
    /// The rate at which the two-state link fails, λ_fail.
    pub fail_per_s: f64,
    /// The rate at which it recovers, λ_recover.
    pub recover_per_s: f64,
}

impl Link {
    pub(super) fn new(given: &Parameters) -> Self {
        let [bursts, handovers, losses] = given.failure_rates();
        let retries = given.reconnect_failure / (1.0 - given.reconnect_failure);
        // Seconds in each state for every second connected.
        let outages = [
            bursts * given.burst_mean.as_seconds(),
            handovers * given.handover_time.as_seconds(),
            losses * given.detection_time.as_seconds(),
            losses * given.reconnect_mean.as_seconds(),
            losses * retries * given.reconnect_timeout.as_seconds(),
        ];
        let down: f64 = outages.iter().sum();
        let connected = 1.0 / (1.0 + down);
        let [burst, handover, loss_indication, establish, establish_failed] =
            outages.map(|outage| outage * connected);
        let fail = bursts + handovers + losses;
        Self {
            states: LinkStates {
                connected,
                burst,
                handover,
                loss_indication,
                establish,
                establish_failed,
            },
            unavailability: down * connected,
            handover_share: handover / (down * connected),
            mean_up_s: 1.0 / fail,
            fail_per_s: fail,
            recover_per_s: fail / down,
        }
    }

    /// How much of its state the two-state link remembers after `seconds`, from 1 down to 0.
    pub(super) fn memory(&self, seconds: f64) -> f64 {
        libm::exp(-(self.fail_per_s + self.recover_per_s) * seconds)
    }
}

impl Parameters {
    /// Bursts, handovers and lost connections per second connected.
    pub(super) fn failure_rates(&self) -> [f64; 3] {
        [self.burst_interval, self.handover_interval, self.connection_loss_interval]
            .map(|interval| 1.0 / interval.as_seconds())
    }
}
