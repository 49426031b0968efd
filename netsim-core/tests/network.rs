//! Wires, routes, sources and faults, against arithmetic and queueing theory.

use netsim_core::ip::{Destination, Route};
use netsim_core::traffic::{Pace, Source};
use netsim_core::units::*;
use netsim_core::wired::{self, Wire};
use netsim_core::{
    Application, Context, DropCause, Flow, FlowReport, NodeId, Position, Seed, Timer, World,
    WorldBuilder,
};

fn nodes<const N: usize>() -> (WorldBuilder, [NodeId; N]) {
    let mut net = WorldBuilder::new(Seed(1));
    let nodes =
        std::array::from_fn(|i| net.add_node(&format!("n{i}"), Position::origin()).unwrap());
    (net, nodes)
}

fn send(net: &mut WorldBuilder, from: NodeId, to: NodeId, pace: Pace, payload: u32) {
    let flow = net.add_flow(Flow::new("flow", from, to)).unwrap();
    Source::new(pace, Bytes(payload)).install(net, flow).unwrap();
}

fn run(world: &mut World, span: f64) -> Vec<FlowReport> {
    world.run_for(seconds(span));
    let flows = world.flows();
    flows
        .iter()
        .for_each(|flow| assert_eq!(flow.sent, flow.delivered + flow.in_flight + flow.lost()));
    flows
}

#[test]
fn delay_is_the_sum_of_transmission_and_propagation_over_every_hop() {
    let (mut net, [a, b, c, d]) = nodes();
    wired::point_to_point(&mut net, [a, b], &Wire::new(mbps(1.0), millis(2.0))).unwrap();
    wired::ethernet(&mut net, &[b, c, d], &Wire::new(mbps(10.0), micros(5.0))).unwrap();
    send(&mut net, a, d, Pace::Constant(mbps(0.1)), 970);
    // PPP adds 30 bytes. Ethernet adds 28 + 38, and the switch stores and forwards.
    let expected = micros(8000.0 + 2000.0 + 2.0 * (828.8 + 5.0));
    assert_eq!(run(&mut net.build().unwrap(), 1.0)[0].delays.max(), Some(expected));
}

#[test]
fn a_node_that_fails_forgets_what_waits_for_its_cable() {
    for is_switched in [false, true] {
        let (mut net, [a, b]) = nodes();
        // A packet takes 10 ms on the cable, and one comes every 5 ms.
        let (wire, payload) =
            (Wire::new(mbps(0.8), Time::ZERO), if is_switched { 934 } else { 970 });
        match is_switched {
            true => drop(wired::ethernet(&mut net, &[a, b], &wire).unwrap()),
            false => drop(wired::point_to_point(&mut net, [a, b], &wire).unwrap()),
        }
        send(&mut net, a, b, Pace::Constant(BitRate(f64::from(payload) * 8.0 * 200.0)), payload);
        net.add_fault(a, millis(1002.0), Some(millis(100.0))).unwrap();
        let mut world = net.build().unwrap();
        // 101 packets have started by the failure. 100 more wait, and 20 come while it lasts.
        let flow = &run(&mut world, 1.103)[0];
        assert_eq!((flow.delivered, flow.dropped_by(DropCause::NodeDown)), (101, 120));
        assert_eq!(run(&mut world, 0.103)[0].delivered, if is_switched { 110 } else { 111 });
    }
}

#[test]
fn a_poisson_source_waits_as_an_md1_queue_does() {
    let (mut net, [a, b]) = nodes();
    wired::point_to_point(&mut net, [a, b], &Wire::new(mbps(8.0), Time::ZERO)).unwrap();
    // Service takes 1 ms, and 600 packets come each second.
    send(&mut net, a, b, Pace::Poisson(BitRate(600.0 * 970.0 * 8.0)), 970);
    let flow = &run(&mut net.build().unwrap(), 1000.0)[0];
    let pollaczek_khinchine = 1.0 + 0.6 / (2.0 * (1.0 - 0.6));
    assert!((flow.delays.mean().unwrap().as_millis() / pollaczek_khinchine - 1.0).abs() < 0.01);
    assert!((flow.sent as f64 - 600_000.0).abs() < 4.0 * 600_000f64.sqrt());
}

#[test]
fn a_saturated_source_fills_a_long_link_without_loss() {
    let (mut net, [a, b]) = nodes();
    wired::point_to_point(&mut net, [a, b], &Wire::new(mbps(100.0), millis(50.0))).unwrap();
    send(&mut net, a, b, Pace::Saturated, 970);
    net.set_warmup(seconds(0.5));
    let flow = &run(&mut net.build().unwrap(), 1.5)[0];
    assert!((flow.goodput.0 / 97e6 - 1.0).abs() < 1e-3);
    assert_eq!(flow.lost(), 0);
}

#[test]
fn a_switch_port_drops_what_its_queue_cannot_hold() {
    let (mut net, [a, b, sink]) = nodes();
    let mut wire = Wire::new(mbps(8.0), Time::ZERO);
    wire.queue = 10;
    wired::ethernet(&mut net, &[a, b, sink], &wire).unwrap();
    [a, b].into_iter().for_each(|from| send(&mut net, from, sink, Pace::Poisson(mbps(6.0)), 934));
    let flows = run(&mut net.build().unwrap(), 10.0);
    // Each packet takes 1 ms, so the port serves 1000 a second.
    assert!((9950..=10_000).contains(&(flows[0].delivered + flows[1].delivered)));
    assert!(flows.iter().all(|flow| flow.dropped_by(DropCause::QueueFull) > 2000));
    assert!(flows[0].delays.max().unwrap() <= millis(22.0));
}

#[derive(Clone)]
struct Operator(NodeId, Destination, Route);

impl Application for Operator {
    fn start(&mut self, cx: &mut Context<'_>) {
        cx.set_timer(seconds(1.0), Timer::default());
    }

    fn on_timer(&mut self, _: Timer, cx: &mut Context<'_>) {
        cx.set_route(self.0, self.1, Some(self.2));
    }
}

#[test]
fn a_route_changed_in_mid_run_is_followed_by_that_world_alone() {
    let (mut net, [a, b, detour]) = nodes();
    let mut link = |ends, delay| {
        wired::point_to_point(&mut net, ends, &Wire::new(mbps(1e5), millis(delay))).unwrap()
    };
    let ([_, target], [device, gateway], _) =
        (link([a, b], 1.0), link([a, detour], 10.0), link([detour, b], 10.0));
    send(&mut net, a, b, Pace::Constant(mbps(1.0)), 100);
    net.add_application(Operator(a, Destination::Host(target), Route::via(device, gateway)));
    net.set_route(detour, Destination::Host(target), Route::via(gateway, device));
    let mut world = net.build().unwrap();
    let mut before = world.clone();

    // From 1 s on, a and the detour hand each packet to and fro until its hops run out.
    let flow = &run(&mut world, 3.0)[0];
    assert_eq!(flow.delivered, 1250);
    assert!(flow.dropped_by(DropCause::HopLimit) > 1000);
    assert_eq!(run(&mut before, 0.9)[0].lost(), 0);
}

#[test]
fn a_node_works_only_while_it_has_no_fault() {
    let (mut net, [a, router, b]) = nodes();
    for ends in [[a, router], [router, b]] {
        wired::point_to_point(&mut net, ends, &Wire::default()).unwrap();
    }
    send(&mut net, a, b, Pace::Constant(BitRate(80_000.0)), 100);
    for at in [1.0, 2.0, 4.0] {
        net.add_fault(router, seconds(at), Some(seconds(2.0))).unwrap();
    }
    let flow = &run(&mut net.build().unwrap(), 10.0)[0];
    assert_eq!((flow.delivered, flow.dropped_by(DropCause::NodeDown)), (500, 500));
}

#[test]
fn a_saturated_source_on_a_failed_node_lets_time_pass() {
    let (mut net, [a, b]) = nodes();
    wired::point_to_point(&mut net, [a, b], &Wire::new(mbps(1.0), Time::ZERO)).unwrap();
    send(&mut net, a, b, Pace::Saturated, 970);
    net.add_fault(a, Time::ZERO, Some(seconds(1.0))).unwrap();
    assert_eq!(run(&mut net.build().unwrap(), 2.004)[0].delivered, 125);
}

#[test]
fn a_flow_between_unconnected_nodes_is_refused() {
    let (mut net, [a, b]) = nodes();
    assert_eq!(net.add_flow(Flow::new("flow", a, b)).unwrap_err().key, "to");
}
