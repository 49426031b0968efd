//! A point-to-point link with PPP framing.

use slab::Slab;

use super::lane::Lane;
use super::{Wire, plug};
use crate::capture::{Framing, write_datagram};
use crate::ip::IpVersion;
use crate::units::{Bytes, Time};
use crate::{Channel, Context, DeviceId, DropCause, Invalid, NodeId, Packet, Timer, WorldBuilder};

/// The protocol field alone: address and control are compressed away (RFC 1661, 6.6).
const HEADER: Bytes = Bytes(2);

/// Joins two nodes by a cable, and returns their new devices.
pub fn point_to_point(
    net: &mut WorldBuilder,
    nodes: [NodeId; 2],
    wire: &Wire,
) -> Result<[DeviceId; 2], Invalid> {
    wire.check()?;
    Invalid::unless(nodes[0] != nodes[1], "nodes", "a link joins two different nodes")?;
    let (channel, devices) = plug(net, &nodes, Framing::Ppp);
    let devices = [devices[0], devices[1]];
    let link = PointToPoint { wire: *wire, devices, lanes: Default::default(), packets: Slab::new() };
    net.install_channel(channel, link);
    Ok(devices)
}

#[derive(Debug, Clone)]
struct PointToPoint {
    wire: Wire,
    devices: [DeviceId; 2],
    /// By sending port.
    lanes: [Lane; 2],
    /// Those in a queue or on the cable. Each has a timer with its key.
    packets: Slab<Packet>,
}

fn capture(device: DeviceId, at: Time, packet: &Packet, cx: &mut Context<'_>) {
    cx.capture(device, at, |topology, bytes| {
        let protocol: u16 = match packet.version() {
            IpVersion::V4 => 0x0021,
            IpVersion::V6 => 0x0057,
        };
        bytes.extend(protocol.to_be_bytes());
        write_datagram(packet, topology, bytes);
    });
}

impl Channel for PointToPoint {
    fn send(&mut self, port: u32, _: Option<u32>, mut packet: Packet, cx: &mut Context<'_>) {
        let lane = &mut self.lanes[port as usize];
        let Some(passage) = lane.admit(&self.wire, packet.size() + HEADER, cx.now()) else {
            return cx.drop_packet(packet, DropCause::QueueFull);
        };
        cx.depart(&mut packet, passage.start);
        cx.set_timer(passage.end, Timer::new(0, 1 - port, self.packets.insert(packet) as u32));
        capture(self.devices[port as usize], passage.start, &packet, cx);
    }

    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {
        let (device, packet) = (self.devices[timer.index() as usize], self.packets.remove(timer.value() as usize));
        capture(device, cx.now(), &packet, cx);
        cx.deliver(device, packet);
    }

    fn for_each_packet(&self, visit: &mut dyn FnMut(&Packet)) {
        self.packets.iter().for_each(|(_, packet)| visit(packet));
    }
}
