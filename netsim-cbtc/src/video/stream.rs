//! The camera that sends a group of pictures over and over, and the sink that reassembles them.
//!
//! A packet's words are `MPEG`, the number of its picture, its own number in the picture, and the
//! number of packets in the picture. The first keeps Wireshark from guessing at another protocol.
//! As RTP it has four words of headers, then the number of its picture and the number of packets.

use std::collections::VecDeque;
use std::sync::Arc;

use netsim_core::traffic::Activity;
use netsim_core::units::{Bytes, Spread, Time};
use netsim_core::{
    AppId, Application, Context, FlowId, Packet, Payload, StreamId, Timer, World, WorldBuilder,
};

use super::{Group, Mpeg, rtp};

/// Packets overtake each other only at a handover, and never by this many pictures.
const MOST_PARTIAL_PICTURES: usize = 64;

/// What has become of one flow's pictures.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pictures {
    /// The flow.
    pub flow: FlowId,
    /// Its frame table.
    #[doc(hidden)]
    pub group: Arc<Group>,
    /// Pictures of which every packet was sent.
    pub sent: u64,
    /// Pictures of which every packet was received.
    pub whole: u64,
}

pub(crate) fn pictures(world: &World) -> Vec<Pictures> {
    let count = |camera: &Camera| Pictures {
        flow: camera.flow,
        group: camera.group.clone(),
        sent: camera.pictures_sent,
        whole: world.application::<Sink>(camera.sink).map_or(0, |sink| sink.whole),
    };
    world.applications().map(count).collect()
}

pub(super) fn install(net: &mut WorldBuilder, flow: FlowId, settings: &Mpeg, group: Group) {
    let sink = net.add_application(Sink { is_rtp: settings.rtp, ..Sink::default() });
    let stream = net.add_flow_stream(flow);
    net.deliver_to(flow, sink);
    net.add_application(Camera {
        flow,
        sink,
        stream,
        group: Arc::new(group),
        payload: settings.payload,
        activity: settings.activity,
        group_start: Time::ZERO,
        picture: 0,
        packet: 0,
        pictures_sent: 0,
        rtp_sequence: settings.rtp.then_some(0),
    });
}

#[derive(Debug, Clone)]
struct Camera {
    flow: FlowId,
    sink: AppId,
    stream: StreamId,
    group: Arc<Group>,
    payload: Bytes,
    activity: Activity,
    /// The next packet: its group, its picture in the group, and its place in the picture.
    group_start: Time,
    picture: usize,
    packet: u32,
    pictures_sent: u64,
    /// That of the next packet, if it sends RTP.
    rtp_sequence: Option<u16>,
}

impl Camera {
    fn next_payload(&mut self) -> Payload {
        let (picture, number) = (&self.group.pictures[self.picture], self.pictures_sent as u32);
        let size = Bytes((picture.size.0 - self.packet * self.payload.0).min(self.payload.0));
        let Some(sequence) = self.rtp_sequence else {
            let mark = u32::from_be_bytes(*b"MPEG");
            return Payload::new(size, [mark, number, self.packet, picture.packets, 0, 0]);
        };
        self.rtp_sequence = Some(sequence.wrapping_add(1));
        let gap = Time::from_nanos(self.group.period.as_nanos() / self.group.pictures.len() as i64);
        let place = rtp::Place {
            taken: self.group_start + gap * self.picture as i64,
            picture: self.picture,
            is_first: self.packet == 0,
            is_last: self.packet + 1 == picture.packets,
        };
        let [a, b, c, d] = rtp::headers(self.flow, sequence, &place);
        Payload::new(size.max(rtp::LEAST_PAYLOAD), [a, b, c, d, number, picture.packets])
    }

    /// Sets the timer for the next packet, which may be in the next group.
    fn schedule(&mut self, cx: &mut Context<'_>) {
        if self.picture == self.group.pictures.len() {
            self.group_start += self.group.period;
            self.picture = 0;
        }
        let picture = &self.group.pictures[self.picture];
        cx.set_timer(
            self.group_start + picture.start + picture.packet_gap * self.packet.into(),
            Timer::default(),
        );
    }
}

impl Application for Camera {
    fn start(&mut self, cx: &mut Context<'_>) {
        let stream = cx.stream(self.stream);
        self.group_start = self.activity.start.draw(stream);
        if self.activity.random_phase {
            let gone = Spread::between(Time::ZERO, self.group.period).draw(stream);
            self.group_start = self.group_start - gone;
            self.picture = self.group.pictures.partition_point(|picture| picture.start < gone);
        }
        self.schedule(cx);
    }

    fn on_timer(&mut self, _: Timer, cx: &mut Context<'_>) {
        if self.activity.is_over(cx.now()) {
            return;
        }
        cx.send(self.flow, self.next_payload());
        self.packet += 1;
        if self.packet == self.group.pictures[self.picture].packets {
            self.picture += 1;
            self.packet = 0;
            self.pictures_sent += 1;
        }
        self.schedule(cx);
    }
}

#[derive(Debug, Clone, Default)]
struct Sink {
    is_rtp: bool,
    /// The number of each picture that is not yet whole, and how many of its packets have come.
    partial: VecDeque<(u32, u32)>,
    whole: u64,
}

impl Application for Sink {
    fn on_packet(&mut self, packet: &Packet, _: &mut Context<'_>) {
        let head = packet.payload().head;
        let (number, packets) = if self.is_rtp { (head[4], head[5]) } else { (head[1], head[3]) };
        let index =
            self.partial.iter().rposition(|partial| partial.0 == number).unwrap_or_else(|| {
                if self.partial.len() == MOST_PARTIAL_PICTURES {
                    self.partial.pop_front();
                }
                self.partial.push_back((number, 0));
                self.partial.len() - 1
            });
        self.partial[index].1 += 1;
        if self.partial[index].1 == packets {
            self.partial.remove(index);
            self.whole += 1;
        }
    }
}
