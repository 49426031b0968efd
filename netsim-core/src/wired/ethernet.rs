//! Switched Ethernet: a store-and-forward switch with a cable to each node.

use std::sync::Arc;

use slab::Slab;

use super::lane::{Lane, Passage};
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
    let switch = Switch { wire: *wire, devices: devices.as_slice().into(), lanes, frames: Slab::new() };
    net.install_channel(channel, switch);
    Ok(devices)
}

#[derive(Debug, Clone)]
struct Switch {
    wire: Wire,
    devices: Arc<[DeviceId]>,
    /// For each port, the lanes that end `AT_SWITCH` and `AT_NODE`.
    lanes: Vec<[Lane; 2]>,
    /// Those in a queue or on a cable. Each has a timer with its key.
    frames: Slab<Frame>,
}

#[derive(Debug, Clone, Copy)]
struct Frame {
    packet: Packet,
    /// The ports at which it enters and leaves the switch.
    ports: [u32; 2],
}

impl Switch {
    /// Puts a frame on the lane that ends `to`, or drops it if the queue is full.
    #[inline(always)]
    fn carry(&mut self, key: usize, to: u8, cx: &mut Context<'_>) -> Option<Passage> {
        let Frame { packet, ports } = &mut self.frames[key];
        let on_wire = Bytes((packet.size().0 + HEADER).max(SHORTEST) + UNSEEN);
        let lane = &mut self.lanes[ports[usize::from(to)] as usize][usize::from(to)];
        let Some(passage) = lane.admit(&self.wire, on_wire, cx.now()) else {
            cx.drop_packet(self.frames.remove(key).packet, DropCause::QueueFull);
            return None;
        };
        cx.depart(packet, passage.start);
        cx.set_timer(passage.end, Timer::new(to, 0, key as u32));
        Some(passage)
    }

    #[inline]
    fn capture(&self, port: u32, at: Time, frame: &Frame, cx: &mut Context<'_>) {
        cx.capture(self.devices[port as usize], at, |topology, bytes| {
            for port in frame.ports.into_iter().rev() {
                bytes.extend(topology.device(self.devices[port as usize]).addresses.mac());
            }
            bytes.extend(frame.packet.version().ether_type().to_be_bytes());
            write_datagram(&frame.packet, topology, bytes);
            bytes.resize(bytes.len().max(SHORTEST as usize), 0);
        });
    }
}

impl Channel for Switch {
    fn send(&mut self, port: u32, neighbour: Option<u32>, packet: Packet, cx: &mut Context<'_>) {
        let Some(neighbour) = neighbour else {
            return cx.drop_packet(packet, DropCause::NoRoute);
        };
        let key = self.frames.insert(Frame { packet, ports: [port, neighbour] });
        if let Some(passage) = self.carry(key, AT_SWITCH, cx).filter(|_| cx.has_taps()) {
            self.capture(port, passage.start, &self.frames[key], cx);
        }
    }

    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {
        let key = timer.value() as usize;
        if timer.kind() == AT_SWITCH {
            self.carry(key, AT_NODE, cx);
        } else {
            let frame = self.frames.remove(key);
            self.capture(frame.ports[1], cx.now(), &frame, cx);
            cx.deliver(self.devices[frame.ports[1] as usize], frame.packet);
        }
    }

    fn for_each_packet(&self, visit: &mut dyn FnMut(&Packet)) {
        self.frames.iter().for_each(|(_, frame)| visit(&frame.packet));
    }
}
