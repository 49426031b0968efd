//! A point-to-point link with PPP framing.

use super::lane::Lane;
use super::{Wire, plug};
use crate::capture::{Framing, write_datagram};
use crate::ip::IpVersion;
use crate::units::{Bytes, Time};
use crate::{Channel, Context, DeviceId, Invalid, NodeId, Packet, Timer, WorldBuilder};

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
    net.install_channel(channel, PointToPoint { wire: *wire, devices, lanes: Default::default() });
    Ok(devices)
}

#[derive(Debug, Clone)]
struct PointToPoint {
    wire: Wire,
    devices: [DeviceId; 2],
    /// By sending port.
    lanes: [Lane; 2],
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
    fn send(&mut self, port: u32, _: Option<u32>, packet: Packet, cx: &mut Context<'_>) {
        let (lane, arrival) = (&mut self.lanes[port as usize], Timer::new(0, port, 0));
        let size = packet.size() + HEADER;
        if let Some(sent) = lane.send(&self.wire, (packet, [port, 1 - port]), size, arrival, cx) {
            capture(self.devices[port as usize], sent.start, &packet, cx);
        }
    }

    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {
        let arrived = self.lanes[timer.index() as usize].arrive();
        let device = self.devices[arrived.ports[1] as usize];
        capture(device, cx.now(), &arrived.packet, cx);
        cx.deliver(device, arrived.packet);
    }

    fn for_each_packet(&self, visit: &mut dyn FnMut(&Packet)) {
        self.lanes.iter().flat_map(Lane::packets).for_each(visit);
    }
}
