//! Moves one simulation on in slices, between which it samples, shows progress and can be stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use netsim_cbtc::Simulation;
use netsim_core::units::Time;

use crate::Error;
use crate::output::Recorder;

/// Slices grow or shrink to take about this long.
const SLICE: Duration = Duration::from_millis(20);

/// The user's view of the runs, and their way to stop them.
pub(crate) struct Control {
    pub interrupted: Arc<AtomicBool>,
    /// Counts simulated milliseconds.
    pub progress: ProgressBar,
}

impl Control {
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

/// Runs until `end`, or until interrupted.
pub(super) fn drive(
    simulation: &mut Simulation,
    end: Time,
    mut recorder: Option<&mut Recorder>,
    control: &Control,
) -> Result<(), Error> {
    let mut slice = Time::from_millis(1);
    let millis = |time: Time| time.as_millis() as u64;
    while simulation.world().now() < end {
        let (began, from) = (Instant::now(), simulation.world().now());
        let until = end.min(from + slice);
        match &mut recorder {
            Some(recorder) => recorder.run_until(simulation, until)?,
            None => simulation.world_mut().run_until(until, &mut ()),
        }
        control.progress.inc(millis(until) - millis(from));
        if control.is_interrupted() {
            break;
        }
        // A quiet stretch must not grow the slice so far that the next busy one cannot be stopped.
        let nanos =
            if began.elapsed() < SLICE { slice.as_nanos() * 2 } else { slice.as_nanos() / 2 };
        slice = Time::from_nanos(nanos).clamp(Time::from_micros(10), Time::from_millis(10_000));
    }
    recorder.map_or(Ok(()), |recorder| recorder.end_run(simulation))
}
