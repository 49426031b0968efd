//! The cost of the tenth simulated hour against that of the first, as `example,ratio` lines.
//!
//! The two hours run a minute each in turn, so that a noisy machine slows both alike.

use std::time::{Duration, Instant};

use cbtcsim::{Error, Scenario};
use netsim_core::units::{hours, seconds};

fn main() -> Result<(), Error> {
    for example in ["metro", "corridor-line"] {
        let path = format!("{}/examples/{example}.toml", env!("CARGO_MANIFEST_DIR"));
        let scenario = Scenario::load(path, &["duration=10 h"])?;
        let young = scenario.build(scenario.seed())?;
        let mut old = young.clone();
        old.world_mut().run_for(hours(9.0));
        let mut sides = [(old, Duration::ZERO), (young, Duration::ZERO)];
        for _ in 0..60 {
            for (simulation, spent) in &mut sides {
                let began = Instant::now();
                simulation.world_mut().run_for(seconds(60.0));
                *spent += began.elapsed();
            }
        }
        println!("{example},{:.2}", sides[0].1.div_duration_f64(sides[1].1));
    }
    Ok(())
}
