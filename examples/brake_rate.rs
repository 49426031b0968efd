//! The third experiment of Dandoush et al. (2016): emergency brakes against the loss of messages.

use netsim_cbtc::control::Protocol;
use netsim_cbtc::{Line, Train};
use netsim_core::units::{hours, km, kmh, metres};
use netsim_core::{Invalid, Seed};

fn main() -> Result<(), Invalid> {
    println!("loss  brakes per hour (95 % interval)");
    for loss in [0.4, 0.5, 0.6, 0.7] {
        let mut protocol = Protocol::default();
        protocol.message_loss = loss;
        let mut simulation = Line::straight(km(1.25))
            .sites_every(metres(250.0))
            .train(Train::new(metres(90.0)).speed(kmh(80.0)))
            .protocol(protocol)
            .build(Seed(1))?;
        if let Some(rate) = simulation.run_for(hours(5.0)).control.brakes_per_hour() {
            println!("{loss}   {:.1} ({:.1} to {:.1})", rate.estimate, rate.low, rate.high);
        }
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Invalid> {
    main()
}
