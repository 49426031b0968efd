//! Brakes and pings against the loss of the duct.

use netsim_core::Invalid;
use netsim_core::units::{Db, hours};
use own_models::{Ping, line_in_a_duct};

fn main() -> Result<(), Invalid> {
    for loss in [20.0, 80.0, 300.0] {
        let mut simulation = line_in_a_duct(Db(loss))?;
        let brakes = simulation.run_for(hours(1.0)).control.emergency_brakes;
        for Ping { round_trips, .. } in simulation.world().applications() {
            let mean = round_trips.mean().unwrap_or_default().as_millis();
            let count = round_trips.count();
            println!("{loss} dB/km: {brakes} brakes; {count} pings answered, in {mean:.2} ms");
        }
    }
    Ok(())
}
