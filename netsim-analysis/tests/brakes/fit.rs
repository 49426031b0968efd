//! Fitting a link model to observations.

use netsim_analysis::brakes::*;
use netsim_core::Seed;
use netsim_core::units::*;

use crate::cases::{m, ms};

#[test]
fn a_fit_recovers_the_model_behind_the_observations() {
    let (mut seen, mut stream) = (Observations::default(), Seed(1).stream("test", "fit"));
    for _ in 0..20_000 {
        for (colour, past) in [(Colour::Blue, m(-20.0, 80.0)), (Colour::Red, m(150.0, 300.0))] {
            seen.add_handover(colour, ms(40.0, 160.0).draw(&mut stream), past.draw(&mut stream));
        }
        seen.add_copies(50, 1);
    }
    let link = seen.fit().unwrap();
    let (outage, blue, red) = (link.handover_time, link.blue_leaves_at, link.red_leaves_at);
    let ends = [
        outage.low.as_millis(),
        outage.high.as_millis(),
        blue.low.0,
        blue.high.0,
        red.low.0,
        red.high.0,
    ];
    for (found, expected) in ends.into_iter().zip([40.0, 160.0, -20.0, 80.0, 150.0, 300.0]) {
        assert!((found - expected).abs() < 1.2, "{link:?}");
    }
    assert_eq!((link.loss, link.loc_crosses), (0.02, LocCrossing::AfterOutputDelay));
}

#[test]
fn a_long_tail_keeps_the_mean_and_can_be_seen() {
    let mut seen = Observations::default();
    for outage in [50.0; 99].into_iter().chain([5050.0]) {
        seen.add_handover(Colour::Blue, millis(outage), metres(100.0));
        seen.add_handover(Colour::Red, millis(outage), metres(200.0));
    }
    seen.add_copies(1000, 0);
    assert_eq!(seen.fit().unwrap().handover_time, ms(0.0, 200.0));
    assert_eq!(seen.longest_outage(), Some(millis(5050.0)));
    assert!((seen.loss().unwrap().high - 3.689e-3).abs() < 1e-6);
}

#[test]
fn too_little_to_go_on_is_refused() {
    let mut seen = Observations::default();
    for (colour, key) in [(Colour::Blue, "blue_leaves_at"), (Colour::Red, "red_leaves_at")] {
        for _ in 0..2 {
            assert_eq!(seen.fit().unwrap_err().key, format!("link_model.{key}"));
            seen.add_handover(colour, millis(100.0), metres(150.0));
        }
    }
    assert_eq!(seen.fit().unwrap_err().key, "link_model.loss");
    seen.add_copies(1, 2);
    assert_eq!(seen.fit().unwrap_err().key, "link_model.loss");
}
