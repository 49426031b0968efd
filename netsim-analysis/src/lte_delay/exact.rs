//! The distribution of the delay, by carrying the distribution of the backlog from zone to zone.

use netsim_core::Invalid;
use serde::Serialize;

use super::Parameters;
use super::cell::{Cell, Channel};
use super::fading::SlotBits;
use super::lattice::Lattice;

/// The products that one call may form: some seconds' work.
const MOST_WORK: usize = 10_000_000_000;

/// The work of one convolution beside its products.
const OVERHEAD: usize = 500;

/// The least `epsilon` that stands clear of the rounding.
const LEAST_EPSILON: f64 = 1e-12;

/// With fewer slots, the service of a time unit is too lumpy for a lattice.
const FEWEST_SLOTS: usize = 20;

/// What [`Parameters::exact`] finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Exact {
    /// The least delay that is exceeded for no more than the share `epsilon` of the time.
    pub delay_ms: f64,
    /// The same in time units.
    pub delay_units: u64,
    /// P(D > x) for x = 0, 1, … time units, as long as it is above 1e-12.
    pub exceedance: Vec<f64>,
}

impl Parameters {
    /// The true distribution of the delay under `fading`, up to the error of a lattice.
    ///
    /// # Errors
    ///
    /// A parameter is out of range, the queue is unstable, `epsilon` is below 1e-12, `time_unit` is
    /// below 20 ms, or the queue is so long that the work would take more than some seconds.
    pub fn exact(&self) -> Result<Exact, Invalid> {
        let cell = Cell::stable(self)?;
        let reason = format_args!("must be at least {LEAST_EPSILON:e} for the exact delay");
        Invalid::unless(self.epsilon >= LEAST_EPSILON, "epsilon", reason)?;
        let reason = format_args!("must be at least {FEWEST_SLOTS} ms for the exact delay");
        Invalid::unless(cell.counts.slots >= FEWEST_SLOTS, "time_unit", reason)?;

        let mut queue = Queue::new(&cell)?;
        let mut unfinished = Vec::new();
        for phase in 0..cell.counts.phases() {
            let mut backlog = queue.settled(phase)?;
            for arrival in queue.arrivals(phase) {
                backlog = queue.follow(&backlog, arrival, Some(&mut unfinished))?;
            }
        }
        // The unit j after an arrival waits over x units if the burst is not done j + x after it.
        let units = (cell.counts.zones * cell.counts.period) as f64;
        let share = |x| unfinished[x..].iter().take(cell.counts.period).sum::<f64>() / units;
        let exceedance: Vec<f64> = (0..unfinished.len())
            .map(|x| share(x).min(1.0))
            .take_while(|&share| share > LEAST_EPSILON)
            .collect();
        let delay = exceedance.iter().take_while(|&&share| share > self.epsilon).count();
        let delay_ms = delay as f64 * self.time_unit.as_millis();
        Ok(Exact { delay_ms, delay_units: delay as u64, exceedance })
    }
}

/// The queue, with bits counted in steps that divide a burst.
struct Queue<'a> {
    cell: &'a Cell,
    burst: i64,
    /// For each channel, what a time unit adds to the backlog: its service, negated.
    changes: Vec<Lattice>,
    work: usize,
}

impl<'a> Queue<'a> {
    fn new(cell: &'a Cell) -> Result<Self, Invalid> {
        let (burst, slots) = (cell.counts.burst, cell.counts.slots);
        let spread = |channel: &Channel| channel.slot.deviation() * (slots as f64).sqrt();
        let widest = cell.channels.iter().map(spread).fold(1.0, f64::max);
        // Delays arise at the edge, so the spread of the service there sets the step. The longer
        // the queue lasts, the smoother its distribution, and the coarser the step may be.
        let means = cell.per_unit(SlotBits::mean);
        let overloaded = means.iter().filter(|&&mean| mean < cell.counts.offered()).count();
        let busy_units = (burst / means[0]).max(overloaded as f64);
        let step = spread(&cell.channels[0]) * (busy_units.sqrt() / 8.0).clamp(1.0 / 3.0, 1.0);
        let steps = (burst / step.max(widest / 100.0)).ceil();
        let step = burst / steps;
        let mut queue = Self { cell, burst: steps as i64, changes: Vec::new(), work: 0 };
        for channel in &cell.channels {
            let fine = (channel.slot.deviation() / 3.0).max(step / 8.0);
            let slot = Lattice::gather(channel.slot.points().map(|(bits, p)| (bits / fine, p)));
            let unit = slot.times(slots);
            queue.spend(unit.len() * unit.len())?;
            queue
                .changes
                .push(Lattice::gather(unit.points().map(|(at, p)| (-at * fine / step, p))));
        }
        Ok(queue)
    }

    /// The time units in which the bursts of one cycle arrive. Over all phases, each zone has one.
    fn arrivals(&self, phase: usize) -> impl Iterator<Item = usize> + use<> {
        let counts = self.cell.counts;
        // In the middle of the cell the queue is most likely empty, and so settles soonest.
        let first = counts.zones / 2 + phase;
        (first..first + counts.cycle()).step_by(counts.period)
    }

    /// The steady backlog before the first arrival of a cycle.
    fn settled(&mut self, phase: usize) -> Result<Lattice, Invalid> {
        let mean = |backlog: &Lattice| backlog.points().map(|(at, p)| at * p).sum::<f64>();
        let mut backlog = Lattice::default();
        loop {
            let before = mean(&backlog);
            for arrival in self.arrivals(phase) {
                backlog = self.follow(&backlog, arrival, None)?;
            }
            if (mean(&backlog) - before).abs() <= 1e-7 * before + 1e-14 {
                return Ok(backlog);
            }
        }
    }

    /// Adds a burst to `backlog` and returns what the next burst will find. With `unfinished` it
    /// serves the burst to its end, and adds to entry k the chance that k + 1 units are not enough.
    fn follow(
        &mut self,
        backlog: &Lattice,
        arrival: usize,
        mut unfinished: Option<&mut Vec<f64>>,
    ) -> Result<Lattice, Invalid> {
        let (mut left, mut found) = (backlog.after_arrival(self.burst), Lattice::default());
        let mut served = 0;
        while left.len() > 0 && (served < self.cell.counts.period || unfinished.is_some()) {
            let zone = self.cell.channel_of(arrival + served);
            self.spend(left.len() * self.changes[zone].len())?;
            left = left.plus(&self.changes[zone], 0);
            if let Some(unfinished) = &mut unfinished {
                unfinished.resize(unfinished.len().max(served + 1), 0.0);
                unfinished[served] += left.positive();
            }
            served += 1;
            if served == self.cell.counts.period {
                found = left.clone();
            }
        }
        Ok(found)
    }

    fn spend(&mut self, products: usize) -> Result<(), Invalid> {
        self.work += products + OVERHEAD;
        let reason = "makes the queue too long for the exact delay; the bounds and the simulation \
                      have no such limit";
        Invalid::unless(self.work <= MOST_WORK, "burst", reason)
    }
}
