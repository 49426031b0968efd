//! A propagation model and an application of one's own, on a line of cbtcsim.

use std::sync::Arc;

use netsim_cbtc::{Assembly, Line, Simulation, Train};
use netsim_core::propagation::{Friis, Path, Propagation};
use netsim_core::rand::RngExt;
use netsim_core::stats::Durations;
use netsim_core::units::{Bytes, Db, Hertz, Metres, Time, km, kmh, metres, seconds};
use netsim_core::{
    Application, Context, Flow, FlowId, Invalid, Packet, Payload, Seed, StreamId, Timer,
};
use netsim_wifi::Wifi;

/// Free space, and a loss that grows with each metre, as in a lossy duct.
pub struct Duct {
    pub loss_per_km: Db,
}

impl Propagation for Duct {
    fn loss(&self, path: &Path) -> Db {
        Friis.loss(path) + Db(self.loss_per_km.0 * path.length.0 / 1e3)
    }

    // With a range, a frame costs nothing at the radios beyond it.
    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        Friis.range(loss, frequency)
    }
}

/// Both ends of a ping: it asks about once a second, answers, and times the answers.
#[derive(Clone)]
pub struct Ping {
    request: FlowId,
    reply: FlowId,
    /// The world keeps the stream, so that a clone can be given a future of its own.
    jitter: StreamId,
    pub round_trips: Durations,
}

impl Application for Ping {
    fn start(&mut self, cx: &mut Context<'_>) {
        cx.set_timer(seconds(1.0), Timer::default());
    }

    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {
        let sent = cx.now().as_nanos();
        let head = [(sent >> 32) as u32, sent as u32, 0, 0, 0, 0];
        cx.send(self.request, Payload::new(Bytes(64), head));
        let wait = seconds(cx.stream(self.jitter).random_range(0.5..1.5));
        cx.set_timer(cx.now() + wait, timer);
    }

    fn on_packet(&mut self, packet: &Packet, cx: &mut Context<'_>) {
        if packet.flow() == self.request {
            cx.send(self.reply, *packet.payload());
        } else {
            let [high, low, ..] = packet.payload().head.map(i64::from);
            self.round_trips.add(cx.now() - Time::from_nanos(high << 32 | low));
        }
    }
}

/// A line in such a duct, whose train pings the zone controller.
pub fn line_in_a_duct(loss_per_km: Db) -> Result<Simulation, Invalid> {
    let mut wifi = Wifi::default();
    wifi.propagation = Arc::new(Duct { loss_per_km });
    let mut assembly = Assembly::new(Seed(1), wifi)?;
    let train = Train::new(metres(90.0)).speed(kmh(80.0));
    assembly.add_line(&Line::straight(km(2.5)).sites_every(metres(500.0)).train(train))?;

    let net = &mut assembly.net;
    let [modem, zc] = ["train1.blue", "zc"].map(|name| net.topology().node(name).expect(name));
    let request = net.add_flow(Flow::new("request", modem, zc))?;
    let reply = net.add_flow(Flow::new("reply", zc, modem))?;
    let jitter = net.add_stream("ping", "jitter");
    let ping = Ping { request, reply, jitter, round_trips: Durations::default() };
    let ping = net.add_application(ping);
    net.deliver_to(request, ping);
    net.deliver_to(reply, ping);
    assembly.build()
}

#[test]
fn pings_come_back_until_the_duct_loses_too_much() -> Result<(), Invalid> {
    let answered = |loss| {
        let mut simulation = line_in_a_duct(Db(loss))?;
        simulation.run_for(seconds(200.0));
        Ok(simulation.world().applications::<Ping>().map(|p| p.round_trips.count()).sum::<u64>())
    };
    assert!(answered(20.0)? > 180);
    assert!((1..120).contains(&answered(300.0)?));
    Ok(())
}
