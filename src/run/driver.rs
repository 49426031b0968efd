//! Moves one simulation on in slices, between which it can be stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use netsim_cbtc::Simulation;
use netsim_core::units::Time;

use crate::Error;

/// Slices grow or shrink to take about this long.
const SLICE: Duration = Duration::from_millis(20);

/// The user's view of the runs, and their way to stop them.
pub(crate) struct Control {
    pub interrupted: Arc<AtomicBool>,
    pub progress: ProgressBar,
}

impl Control {
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

/// Runs until `end`, or until interrupted. `advance` runs one slice.
pub(super) fn drive(
    simulation: &mut Simulation,
    end: Time,
    control: &Control,
    mut advance: impl FnMut(&mut Simulation, Time) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut slice = Time::from_millis(1);
    while simulation.world().now() < end {
        let (began, from) = (Instant::now(), simulation.world().now());
        advance(simulation, end.min(from + slice))?;
        if control.is_interrupted() {
            break;
        }
        // A quiet stretch must not grow the slice so far that the next busy one cannot be stopped.
        let nanos =
            if began.elapsed() < SLICE { slice.as_nanos() * 2 } else { slice.as_nanos() / 2 };
        slice = Time::from_nanos(nanos).clamp(Time::from_micros(10), Time::from_millis(10_000));
    }
    Ok(())
}
