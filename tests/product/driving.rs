//! Train dynamics against kinematics, and moving block against what must never happen.

use crate::support::{Desk, Run, assert_within, number, read_csv, scenario};
use netsim_cbtc::driving::{StopCause, TrainState};
use netsim_cbtc::{Direction, Simulation};
use netsim_core::units::{Time, millis, seconds};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn build(text: &str, overrides: &[&str]) -> Simulation {
    let scenario = scenario(text, overrides);
    scenario.build(scenario.seed()).unwrap()
}

fn states_at(simulation: &mut Simulation, at: Time) -> Vec<TrainState> {
    simulation.world_mut().run_until(at, &mut ());
    simulation.trains()
}

#[track_caller]
fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() < 1e-3, "{value} is not {expected}");
}

/// The blue end, the red end and the head of each 100 m train at 10 m/s on 1 km of track.
fn ends(overrides: &[&str], at: f64) -> Vec<[f64; 3]> {
    let mut simulation =
        build("track.length = '1 km'\n[[train]]\nlength = '100 m'\nspeed = '10 m/s'", overrides);
    let states = states_at(&mut simulation, seconds(at));
    let world = simulation.world();
    let x = |name: String| world.pose(world.topology().node(&name).unwrap()).position.x;
    let ends = |(number, state): (u32, &TrainState)| {
        [x(format!("train{number}.blue")), x(format!("train{number}.red")), state.head.0]
            .map(f64::round)
    };
    (1..).zip(&states).map(ends).collect()
}

#[test]
fn at_the_end_a_train_wraps_stops_or_leads_with_its_other_end() {
    assert_eq!(ends(&[], 95.0), [[50.0, 950.0, 50.0]]);
    assert_eq!(ends(&["train.at_end=stop"], 500.0), [[1000.0, 900.0, 1000.0]]);
    let reverse = "train.at_end=reverse";
    assert_eq!(ends(&[reverse], 100.0), [[900.0, 800.0, 800.0]]);
    assert_eq!(ends(&[reverse], 190.0), [[200.0, 100.0, 200.0]]);
    let down = [reverse, "train.start=300 m", "train.direction=down"];
    assert_eq!(ends(&down, 10.0), [[200.0, 300.0, 200.0]]);
    assert_eq!(ends(&down, 40.0), [[100.0, 200.0, 200.0]]);
}

#[test]
fn a_group_is_spread_evenly() {
    let heads = |more: &[&str]| {
        ends(&[more, &["train.count=3"]].concat(), 0.0)
            .iter()
            .map(|ends| ends[2])
            .collect::<Vec<_>>()
    };
    assert_eq!(heads(&["train.at_end=reverse"]), [100.0, 400.0, 700.0]);
    assert_eq!(
        heads(&["train.at_end=stop", "train.start=500 m", "train.direction=down"]),
        [500.0, 200.0, 800.0]
    );
}

const STOPPING: &str = "
duration = '20 min'
track = { length = '2500 m', stations = ['450 m', { name = 'Park', position = '1450 m' }] }
[[train]]
length = '100 m'
speed = '20 m/s'
acceleration = '0.8 m/s2'
braking = '1.25 m/s²'
dwell = '30 s'
";

#[test]
fn running_times_and_headways_follow_from_kinematics() {
    // Each stop costs v/2a + v/2b beside its dwell.
    let lost = 20.0 / 1.6 + 20.0 / 2.5 + 30.0;
    for overrides in [&[][..], &["cbtc.on_timeout=brake"]] {
        let run = Run::of(&scenario(STOPPING, overrides));
        let stops = &run.log.stops;
        assert_close(stops[0].began.as_seconds(), 400.0 / 20.0 + 20.0 / 2.5);
        assert_close((stops[1].began - stops[0].began).as_seconds(), 1000.0 / 20.0 + lost);
        assert!(
            stops
                .iter()
                .all(|stop| stop.cause == StopCause::Station && stop.duration == seconds(30.0))
        );
        assert_eq!((stops[1].position.0, stops[1].station), (1500.0, Some(1)));
        assert_close(run.summary.service.headways.mean().unwrap().as_seconds(), 125.0 + 2.0 * lost);
        assert_eq!(run.summary.service.delays.max(), Some(Time::ZERO));
    }
}

#[test]
fn a_limit_holds_from_the_head_entering_to_the_tail_leaving() {
    let limit = "track.speed_limits=[{ from = '800 m', to = '1000 m', speed = '5 m/s' }]";
    for (direction, from, to) in [("up", 800.0, 1100.0), ("down", 700.0, 1000.0)] {
        let mut simulation =
            build(STOPPING, &[limit, "track.stations=[]", &format!("train.direction={direction}")]);
        for step in 0..800 {
            let TrainState { head, speed, .. } =
                states_at(&mut simulation, millis(500.0) * step)[0];
            let (before, after) = if direction == "up" { (1.25, 0.8) } else { (0.8, 1.25) };
            let room = (before * (from - head.0)).max(after * (head.0 - to)).max(0.0);
            assert_close(speed.0, (25.0 + 2.0 * room).sqrt().min(20.0));
        }
    }
}

#[test]
fn the_speed_walks_by_single_steps_between_its_barriers() {
    let text = "trackside.sites = 1\nradio.beacon_interval = '10.24 s'\n[[train]]\nspeed = ['20 m/s', '22 m/s']\nspeed_walk = '0.1 s'";
    let mut simulation = build(text, &[]);
    let step = |i| {
        (states_at(&mut simulation, millis(100.0) * i + millis(50.0))[0].speed.0 - 20.0) * 99.0
            / 2.0
    };
    let steps: Vec<_> = (0..100_000).map(step).map(f64::round).collect();
    assert!(
        steps
            .windows(2)
            .all(|pair| (pair[0] - pair[1]).abs() == 1.0 || pair == [0.0; 2] || pair == [99.0; 2])
    );
    assert!(
        steps.contains(&0.0)
            && steps.contains(&99.0)
            && steps.iter().all(|step| (0.0..=99.0).contains(step))
    );
    assert_within(steps.windows(2).filter(|pair| pair[1] > pair[0]).count() as f64, 49_500.0, 0.01);
}

const CONVOY: &str = "
duration = '6 min'
track.length = '10 km'
cbtc = { on_timeout = 'brake', restart_time = '2 min' }
fault = [{ node = 'train1.cc', at = '60 s', duration = '10 s' }]
train = [{ start = '2000 m' }, { start = '1400 m' }, { start = '800 m' }, { start = '6000 m' }]
";

#[test]
fn a_timeout_stops_the_train_and_those_close_behind_it() {
    let run = Run::of(&scenario(CONVOY, &[]));
    let (braked, brake) = run.log.brakes[0];
    let stops = &run.log.stops;
    let summary: Vec<_> = stops.iter().map(|stop| (stop.train, stop.cause, stop.held_by)).collect();
    assert_eq!(
        summary,
        [
            (1, StopCause::EmergencyBrake, None),
            (2, StopCause::Authority, Some(1)),
            (3, StopCause::Authority, Some(1))
        ]
    );
    assert_close((stops[0].position - brake.position).0, 400.0 / 2.6);
    assert_close((stops[0].began - braked).as_seconds(), 20.0 / 1.3);
    assert_eq!(stops[0].duration, seconds(120.0));
    for pair in stops.windows(2) {
        assert!(((pair[0].position - pair[1].position).0 - 90.0 - 20.0).abs() < 0.01);
    }
    let service = &run.summary.service;
    assert_eq!(
        (service.emergency_stops, service.knock_on_stops, service.most_knock_on_stops),
        (1, 2, 2)
    );
    let trains = run.simulation.trains();
    assert_close(trains[0].delay.as_seconds(), 20.0 / 2.6 + 120.0 + 20.0 / 2.0);
    for train in &trains {
        assert_close(train.delay.as_seconds(), 360.0 - train.travelled.0 / 20.0);
    }
}

#[test]
fn a_train_that_has_braked_waits_for_a_new_authority() {
    let run = Run::of(&scenario(CONVOY, &["cbtc.restart_time=1 s", "fault.duration=100 s"]));
    let stop = run.log.stops[0];
    assert!((160.0..163.0).contains(&(stop.began + stop.duration).as_seconds()));
    assert_eq!(run.summary.control.emergency_brakes, 1);
}

#[test]
fn a_train_reverses_only_once_the_other_track_is_clear() {
    // The second train is stopped just after it has turned, until 200 s.
    let overrides = [
        "track.length=3 km",
        "train=[{ start = '2300 m', at_end = 'reverse' }, { start = '2950 m', direction = 'down', speed = '1 m/s', at_end = 'reverse' }]",
        "fault=[{ node = 'train2.cc', duration = '200 s' }]",
    ];
    let run = Run::of(&scenario(CONVOY, &overrides));
    let wait =
        run.log.stops.iter().rfind(|stop| stop.train == 1 && stop.began < seconds(200.0)).unwrap();
    assert!(wait.cause == StopCause::Authority && wait.position.0 > 2900.0);
    assert!(wait.began + wait.duration > seconds(200.0));
    assert_eq!(run.simulation.trains()[0].direction, Direction::Down);
}

#[test]
fn the_command_reports_the_service_and_refuses_what_moving_block_cannot_do() {
    let desk = Desk::new();
    desk.write("convoy.toml", CONVOY);
    assert!(desk.succeed(&["run", "convoy.toml", "--out", "out"]).contains("2 behind each brake"));
    let stops = read_csv(desk.path("out/stops.csv"));
    assert_eq!((&*stops[2]["train"], &*stops[2]["held_by"]), ("train3", "train1"));
    assert_eq!(number(&read_csv(desk.path("out/trains.csv"))[1], "authority_ahead_m"), 490.0);
    for (settings, message) in [
        (&["train.1.start=1950 m"][..], "overlap at the start"),
        (&["train.1.direction=down", "track.tracks=1"], "need two tracks"),
        (&["train.1.at_end=reverse"], "cannot merge"),
        (&["train.emergency_braking=0.5 m/s2"], "emergency_braking"),
    ] {
        let settings = settings.iter().flat_map(|setting| ["--set", setting]);
        assert!(
            desk.fail(&["check", "convoy.toml"].into_iter().chain(settings).collect::<Vec<_>>())
                .contains(message)
        );
    }
}

prop_compose! {
    fn troubled_line()(
        seed in 0..1000u32,
        (count, both_ways) in (2..6u32, any::<bool>()),
        at_end in prop::sample::select(vec!["wrap", "wrap", "reverse", "reverse", "stop"]),
        length in 1200..3000u32,
        loss in prop::sample::select(vec![0.0, 0.3, 0.6, 0.8, 0.95]),
        (validity, delay) in (2..40u32, prop::sample::select(vec![40, 3000, 20_000])),
        (braking, emergency) in (0.3..1.5f64, prop::sample::select(vec![1.0, 1.4])),
        (margin, restart, dwell) in (1..40u32, 0..40u32, 1..30u32),
        outage in (0..300u32, 1..100u32),
    ) -> (String, f64, f64) {
        let group = |direction| format!(
            "[[train]]\ncount = {count}\nlength = '80 m'\nspeed = ['5 m/s', '35 m/s']\nspeed_walk = '7 s'\n\
             direction = '{direction}'\nat_end = '{at_end}'\ndwell = ['0 s', '{dwell} s']\n\
             braking = '{braking} m/s2'\nemergency_braking = '{} m/s2'\n", braking * emergency);
        let text = format!(
            "seed = {seed}\nradio.beacon_interval = '409.6 ms'\n\
             track = {{ length = '{length} m', stations = ['0 m', '700 m', '{length} m'], \
             speed_limits = [{{ from = '30 m', to = '200 m', speed = '8 m/s' }}] }}\n\
             fault = [{{ node = 'zc', at = '{} s', duration = '{} s' }}]\n\
             [cbtc]\non_timeout = 'brake'\nmessage_loss = {loss:?}\nvalidity = '{validity} s'\nrestart_time = '{restart} s'\n\
             safety_margin = '{margin} m'\ncc_output_delay = ['0 ms', '{delay} ms']\nzc_output_delay = ['0 ms', '{delay} ms']\n{}{}",
            outage.0, outage.1, group("up"), if both_ways { group("down") } else { String::new() });
        (text, braking * emergency, margin.into())
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 120, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn under_moving_block_no_two_trains_ever_overlap((text, hardest_braking, margin) in troubled_line()) {
        let mut simulation = build(&text, &[]);
        let layout = simulation.layout().unwrap().clone();
        let mut before = simulation.trains();
        for step in 1..3000 {
            let trains = states_at(&mut simulation, millis(200.0) * step);
            for (i, (train, before)) in trains.iter().zip(&before).enumerate() {
                let (gained, run) = (train.speed.0 - before.speed.0, (train.travelled - before.travelled).0);
                prop_assert!((-hardest_braking - 0.01..1.01).contains(&(gained / 0.2)), "{before:?} {train:?}");
                prop_assert!((run - 0.1 * (train.speed.0 + before.speed.0)).abs() < 0.02, "{before:?} {train:?}");
                prop_assert!(train.authority_ahead.unwrap().0 > -1e-5, "{train:?}");
                for other in trains[..i].iter().filter(|other| other.direction == train.direction) {
                    let apart = (train.head - other.head).0.abs();
                    let apart = if layout.endless { apart.min(layout.length.0 - apart) } else { apart };
                    prop_assert!(apart > 80.0 + margin - 0.01, "{train:?} {other:?}");
                }
            }
            before = trains;
        }
        // Standing still would be safe too.
        if simulation.summary().control.timeouts == 0 {
            prop_assert!(before.iter().any(|train| train.travelled.0 > 100.0));
        }
    }
}
