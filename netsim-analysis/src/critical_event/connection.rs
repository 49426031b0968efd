//! Type C: a lost connection, at most one a journey.

use netsim_core::units::Time;

use super::{Bounds, Parameters};

/// The chance that a lost connection brakes the train.
pub(super) struct ConnectionLoss<'a> {
    given: &'a Parameters,
    /// The chance that the outage is too long, if it starts just after or just before a message.
    too_long: Bounds,
}

impl<'a> ConnectionLoss<'a> {
    pub fn new(given: &'a Parameters) -> Self {
        let too_long = |wait: Time| {
            given.enough_lost(|messages| {
                reconnects_after(given, given.outage_taking(messages) + wait - given.detection_time)
            })
        };
        Self { given, too_long: Bounds { low: too_long(given.period), high: too_long(Time::ZERO) } }
    }

    /// The bounds on F_C at `time` (Eqs. 21 and 22).
    pub fn bounds_until(&self, time: Time) -> Bounds {
        let exposed = (time - self.given.silence).max(Time::ZERO).as_seconds();
        let lost = -libm::expm1(-exposed / self.given.connection_loss_interval.as_seconds());
        Bounds { low: lost * self.too_long.low, high: lost * self.too_long.high }
    }

    /// F_C at `time` (Eq. 23).
    pub fn until(&self, time: Time) -> f64 {
        let Bounds { low, high } = self.bounds_until(time);
        f64::midpoint(low, high)
    }
}

/// The chance that connecting again takes longer than `time` (Eq. 3).
fn reconnects_after(given: &Parameters, time: Time) -> f64 {
    if time <= Time::ZERO {
        return 1.0;
    }
    let (least, most) = (given.reconnect_min, given.reconnect_timeout);
    let past_least = time % most - least;
    let done = if past_least > Time::ZERO {
        past_least.as_seconds() / (most - least).as_seconds()
    } else {
        0.0
    };
    let failure = given.reconnect_failure;
    libm::pow(failure, (time / most) as f64) * (1.0 - (1.0 - failure) * done)
}
