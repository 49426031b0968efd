//! Switched Ethernet: a store-and-forward switch with a cable to each node.

use std::sync::Arc;

use super::lane::{Carried, Lane};
use super::{Wire, plug};
use crate::capture::{Framing, write_datagram};
use crate::units::{Bytes, Time};
use crate::{Channel, Context, DeviceId, DropCause, Invalid, NodeId, Packet, Timer, WorldBuilder};

const HEADER: u32 = 14;
/// The shortest frame, without its check sequence.
const SHORTEST: u32 = 60;
/// Check sequence, preamble and gap between frames: they take time, but captures lack them.
const UNSEEN: u32 = 4 + 8 + 12;

const AT_SWITCH: u8 = 0;
const AT_NODE: u8 = 1;

/// Joins nodes through a switch, and returns their new devices. A node named twice gets two.
pub fn ethernet(
    net: &mut WorldBuilder,
    nodes: &[NodeId],
    wire: &Wire,
) -> Result<Vec<DeviceId>, Invalid> {
    wire.check()?;
    Invalid::unless(nodes.len() >= 2, "nodes", "a switch joins at least two nodes")?;
    let (channel, devices) = plug(net, nodes, Framing::Ethernet);
    let lanes = vec![Default::default(); nodes.len()];
    net.install_channel(channel, Switch { wire: *wire, devices: devices.as_slice().into(), lanes });
    Ok(devices)
}

#[derive(Debug, Clone)]
struct Switch {
    wire: Wire,
    devices: Arc<[DeviceId]>,
    /// For each port, the lanes that end `AT_SWITCH` and `AT_NODE`.
    lanes: Vec<[Lane; 2]>,
}

impl Switch {
    #[inline]
    fn carry(
        &mut self,
        to: u8,
        packet: Packet,
        ports: [u32; 2],
        cx: &mut Context<'_>,
    ) -> Option<Carried> {
        let port = ports[usize::from(to)];
        let on_wire = Bytes((packet.size().0 + HEADER).max(SHORTEST) + UNSEEN);
        let lane = &mut self.lanes[port as usize][usize::from(to)];
        lane.send(&self.wire, (packet, ports), on_wire, Timer::new(to, port, 0), cx)
    }

    #[inline]
    fn capture(&self, port: u32, at: Time, carried: &Carried, cx: &mut Context<'_>) {
        cx.capture(self.devices[port as usize], at, |topology, bytes| {
            for port in carried.ports.into_iter().rev() {
                bytes.extend(topology.device(self.devices[port as usize]).addresses.mac());
            }
            bytes.extend(carried.packet.version().ether_type().to_be_bytes());
            write_datagram(&carried.packet, topology, bytes);
            bytes.resize(bytes.len().max(SHORTEST as usize), 0);
        });
    }
}

impl Channel for Switch {
    fn send(&mut self, port: u32, neighbour: Option<u32>, packet: Packet, cx: &mut Context<'_>) {
        let Some(neighbour) = neighbour else {
            return cx.drop_packet(packet, DropCause::NoRoute);
        };
        if let Some(sent) = self.carry(AT_SWITCH, packet, [port, neighbour], cx) {
            self.capture(port, sent.start, &sent, cx);
        }
    }

    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {
        let arrived = self.lanes[timer.index() as usize][usize::from(timer.kind())].arrive();
        if timer.kind() == AT_SWITCH {
            self.carry(AT_NODE, arrived.packet, arrived.ports, cx);
        } else {
            self.capture(timer.index(), cx.now(), &arrived, cx);
            cx.deliver(self.devices[timer.index() as usize], arrived.packet);
        }
    }

    fn for_each_packet(&self, visit: &mut dyn FnMut(&Packet)) {
        self.lanes.iter().flatten().flat_map(Lane::packets).for_each(visit);
    }
}
