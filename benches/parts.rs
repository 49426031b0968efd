//! The scheduler, a frame exchange and a world clone, each on its own.

use cbtcsim::Scenario;
use divan::Bencher;
use divan::counter::ItemsCount;
use netsim_cbtc::Simulation;
use netsim_core::units::{Time, seconds};
use netsim_core::{Application, Context, Seed, Timer, WorldBuilder};

fn main() {
    divan::main();
}

fn warmed_up(text: &str) -> Simulation {
    let scenario = Scenario::parse(text, &["seed=1"]).unwrap();
    let mut simulation = scenario.build(scenario.seed()).unwrap();
    simulation.run_for(seconds(60.0));
    simulation
}

/// Keeps `timers` timers pending, which together fire once every 50 µs.
#[derive(Clone)]
struct Ticker {
    timers: u32,
}

const GAP: Time = Time::from_micros(50);

impl Application for Ticker {
    fn start(&mut self, cx: &mut Context<'_>) {
        (0..self.timers).for_each(|timer| cx.set_timer(GAP * timer.into(), Timer::default()));
    }

    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {
        cx.set_timer(cx.now() + GAP * self.timers.into(), timer);
    }
}

/// 10,000 events, with this many pending.
#[divan::bench(args = [4, 100, 10_000])]
fn scheduler(bencher: Bencher, timers: u32) {
    let mut net = WorldBuilder::new(Seed(1));
    net.add_application(Ticker { timers });
    let mut world = net.build().unwrap();
    bencher.counter(ItemsCount::new(10_000u32)).bench_local(|| world.run_for(GAP * 10_000));
}

/// About 1000 packets, each with its backoff, its data frame and its ACK.
#[divan::bench]
fn frame_exchange(bencher: Bencher) {
    let mut simulation = warmed_up(
        "node = [{ name = 'ap', wifi.role = 'ap' }, { name = 'sta', position = [5, 0], wifi = {} }]
         flow = [{ kind = 'saturated', from = 'sta', to = 'ap' }]",
    );
    // AIFS, the mean backoff, the frame at 24 Mb/s, SIFS and the ACK.
    let exchange = Time::from_nanos(43_000 + 67_500 + 536_000 + 16_000 + 28_000);
    bencher
        .counter(ItemsCount::new(1000u32))
        .bench_local(|| simulation.world_mut().run_for(exchange * 1000));
}

/// Clones the default line in mid-run, and drops the clone.
#[divan::bench]
fn world_clone(bencher: Bencher) {
    let simulation = warmed_up("");
    bencher.bench_local(|| drop(divan::black_box(simulation.clone())));
}
