//! The LOC/EOA protocol against its ten rules and the formula of Neglia et al. (2016).

use crate::support::{Run, assert_within, example, scenario};
use netsim_cbtc::control::TimerState;
use netsim_core::units::{Time, millis};

/// Beacons play no part in these tests, and would take nearly all their time.
const FEW_BEACONS: &str = "radio.beacon_interval=10240 ms";

fn standing_train(overrides: &[&str]) -> Run {
    Run::of(&example("brakes", &[&[FEW_BEACONS], overrides].concat()))
}

#[test]
fn brake_rates_are_those_of_the_exact_formula() {
    for (validity, loss, hours, exact) in
        [(5.5, 0.5, 200, 9.20379), (2.5, 0.3, 100, 22.9613), (2.5, 0.5, 20, 252.824)]
    {
        let settings = [
            format!("cbtc.validity={validity} s"),
            format!("cbtc.message_loss={loss}"),
            format!("duration={hours} h"),
        ];
        let control = standing_train(&settings.each_ref().map(String::as_str)).summary.control;
        // Four standard deviations, which is under 10 % in each case.
        assert_within(
            control.brakes_per_hour().unwrap().estimate,
            exact,
            4.0 / (exact * f64::from(hours)).sqrt(),
        );
        assert_within(
            control.round_trips.count() as f64 / control.exchanges as f64,
            (1.0f64 - loss * loss).powi(2),
            0.01,
        );
    }
}

#[test]
fn round_trips_fill_the_papers_bounds() {
    // T_min + O and T_max + O of section 3.1.1, plus under 2 ms in the network.
    let trips =
        standing_train(&["cbtc.message_loss=0.5", "duration=50 h"]).summary.control.round_trips;
    assert!((millis(673.0)..millis(680.0)).contains(&trips.min().unwrap()), "{:?}", trips.min());
    assert!((millis(1124.0)..millis(1133.0)).contains(&trips.max().unwrap()), "{:?}", trips.max());
}

#[test]
fn locked_clocks_meet_in_fourteen_phases_and_drifting_ones_in_all() {
    let phases = |drift| {
        let fixed = [
            "cbtc.message_loss=0",
            "cbtc.cc_output_delay=10 ms",
            "cbtc.zc_output_delay=10 ms",
            "trackside.channels={ blue = [36], red = [44] }",
            drift,
        ];
        let exchanges = standing_train(&fixed).log.exchanges;
        let mut trips: Vec<_> = exchanges
            .iter()
            .map(|exchange| exchange.answer.unwrap().round_trip.as_millis())
            .collect();
        trips.sort_by(f64::total_cmp);
        1 + trips.windows(2).filter(|pair| pair[1] - pair[0] > 5.0).count()
    };
    assert_eq!((phases("cbtc.clock_drift=0 ppm"), phases("cbtc.clock_drift=50 ppm")), (14, 1));
}

#[test]
fn an_eoa_counts_only_if_it_is_valid_to_the_end_of_its_period() {
    // With one LOC at a time, only its own EOA can stop a timer. The slowest EOA is processed at
    // 1350 ms, or at 1575 ms if it is deferred, and that period ends 225 ms later.
    let timeouts = |validity, defer| {
        standing_train(&[
            "cbtc.message_loss=0",
            "cbtc.loc_every=10",
            "duration=10 h",
            validity,
            defer,
        ])
        .summary
        .control
        .timeouts
    };
    assert_eq!(timeouts("cbtc.validity=1575 ms", "cbtc.defer_probability=0"), 0);
    assert!(timeouts("cbtc.validity=1349 ms", "cbtc.defer_probability=0") > 1000);
    assert_eq!(timeouts("cbtc.validity=1800 ms", "cbtc.defer_probability=1"), 0);
    assert!(timeouts("cbtc.validity=1574 ms", "cbtc.defer_probability=1") > 1000);
    let warns = |validity| !example("brakes", &[validity]).warnings().is_empty();
    assert_eq!([warns("cbtc.validity=1800 ms"), warns("cbtc.validity=1799 ms")], [false, true]);
    assert!(
        !example("brakes", &["cbtc.validity=1800 ms", "ground.delay=100 ms"]).warnings().is_empty()
    );
}

#[test]
fn an_outage_is_one_brake_however_many_timers_it_runs_out() {
    let fault = |at| format!("[[fault]]\nnode = 'zc'\nat = '{at} s'\nduration = '20 s'\n");
    let run = Run::of(&scenario(&format!("duration = '100 s'\n{}{}", fault(10), fault(50)), &[]));
    assert_eq!(run.summary.control.emergency_brakes, 2);
    assert!((50..=56).contains(&run.summary.control.timeouts));
    for (at, brake) in &run.log.brakes {
        let [before, first] = [1, 0].map(|back| run.log.exchanges[brake.sequence as usize - back]);
        assert_eq!((before.timer, first.timer), (TimerState::Stopped, TimerState::Expired));
        assert_eq!(*at - first.generated, Time::from_millis(5000));
    }
    // The last LOCs of an outage get no EOA, but a later one stops their timers.
    assert!(
        run.log
            .exchanges
            .iter()
            .any(|exchange| exchange.answer.is_none() && exchange.timer == TimerState::Stopped)
    );
}

#[test]
fn each_train_has_its_turn_in_the_zone_controllers_cycle() {
    let run = Run::of(&scenario("[[train]]\ncount = 3", &["cbtc.eoa_step=50 ms", "duration=2 h"]));
    let mean = |train| {
        let trips: Vec<_> = run
            .log
            .exchanges
            .iter()
            .filter(|exchange| exchange.train == train)
            .filter_map(|exchange| exchange.answer)
            .collect();
        trips.iter().map(|answer| answer.round_trip.as_millis()).sum::<f64>() / trips.len() as f64
    };
    assert_within(mean(2) - mean(1), 50.0, 0.05);
    assert_within(mean(3) - mean(1), 100.0, 0.05);
}

#[test]
fn authority_ends_at_the_tail_of_the_train_ahead_or_at_the_end_of_the_line() {
    let train = |start, direction| {
        format!(
            "[[train]]\nstart = '{start} m'\ndirection = '{direction}'\nspeed = '0 m/s'\nat_end = 'stop'\n"
        )
    };
    let trains = [train(200, "up"), train(700, "up"), train(400, "down")].concat();
    let run = Run::of(&scenario(&format!("duration = '10 s'\n{trains}"), &[]));
    let authority = |train| {
        run.log
            .exchanges
            .iter()
            .rfind(|exchange| exchange.train == train)
            .unwrap()
            .answer
            .unwrap()
            .authority
            .0
    };
    assert_eq!([1, 2, 3].map(authority), [610.0, 1000.0, 0.0]);
}
