//! One pcapng file for several devices, with names and comments, in order of time.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io::{self, Write};
use std::time::Duration;

use pcap_file::Endianness;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};
use pcap_file::pcapng::blocks::name_resolution::{
    Ipv4Record, Ipv6Record, NameResolutionBlock, Record,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{Block, PcapNgWriteError, PcapNgWriter};

use super::pcap::{SNAPSHOT_LENGTH, data_link};
use crate::units::Time;
use crate::{DeviceId, NodeId, Topology};

/// A frame can get a comment for this long.
const HOLD: Time = Time::from_millis(20);

struct Held {
    at: Time,
    interface: u32,
    node: NodeId,
    bytes: Vec<u8>,
    comments: Vec<String>,
}

/// The capture of several devices. Feed it from [`Observer::frame`](crate::Observer::frame).
pub struct PcapNg<W: Write> {
    writer: PcapNgWriter<W>,
    interfaces: BTreeMap<DeviceId, (u32, NodeId)>,
    /// Earliest first.
    held: VecDeque<Held>,
    /// Comments for the first frame from their time on.
    waiting: VecDeque<(Time, String)>,
}

impl<W: Write> PcapNg<W> {
    /// Writes an interface `NODE-DEVICE` for each of `devices`, and the name of every node's addresses.
    pub fn new(sink: W, topology: &Topology, devices: &BTreeSet<DeviceId>) -> io::Result<Self> {
        let mut writer =
            PcapNgWriter::with_endianness(sink, Endianness::Little).map_err(io_error)?;
        let mut interfaces = BTreeMap::new();
        for (number, &id) in (0..).zip(devices) {
            let device = topology.device(id);
            let name = format!("{}-{}", topology.name(device.node), device.name);
            let options = vec![
                InterfaceDescriptionOption::IfName(name.into()),
                InterfaceDescriptionOption::IfMacAddr(device.addresses.mac().to_vec().into()),
                InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO),
            ];
            let (linktype, snaplen) = (data_link(device.framing), SNAPSHOT_LENGTH);
            let block = InterfaceDescriptionBlock { linktype, snaplen, options };
            writer.write_block(&Block::InterfaceDescription(block)).map_err(io_error)?;
            interfaces.insert(id, (number, device.node));
        }
        for (node, name) in topology.nodes() {
            let records = topology.devices_of(node).iter().flat_map(|&device| {
                let addresses = topology.device(device).addresses;
                [
                    Record::Ipv4(Ipv4Record {
                        ip_addr: addresses.ipv4(),
                        names: vec![name.into()],
                    }),
                    Record::Ipv6(Ipv6Record {
                        ip_addr: addresses.ipv6(),
                        names: vec![name.into()],
                    }),
                ]
            });
            let block = NameResolutionBlock { records: records.collect(), options: Vec::new() };
            writer.write_block(&Block::NameResolution(block)).map_err(io_error)?;
        }
        Ok(Self { writer, interfaces, held: VecDeque::new(), waiting: VecDeque::new() })
    }

    /// Takes a frame of time `at`, if its device is one of the file's.
    pub fn add(&mut self, now: Time, device: DeviceId, at: Time, bytes: &[u8]) -> io::Result<()> {
        let Some(&(interface, node)) = self.interfaces.get(&device) else { return Ok(()) };
        let index = self.held.partition_point(|frame| frame.at <= at);
        self.held
            .insert(index, Held { at, interface, node, bytes: bytes.into(), comments: Vec::new() });
        // The latest frame stays, for comments that no other follows.
        let past = self.held.partition_point(|frame| frame.at <= now);
        let due = self.held.partition_point(|frame| frame.at + HOLD < now);
        self.write(due.min(past.saturating_sub(1)))
    }

    /// Puts `text` on the frame that `node` has just sent or received or, with none, on the next frame.
    pub fn comment(&mut self, now: Time, node: Option<NodeId>, text: String) {
        let is_meant = |frame: &&mut Held| {
            Some(frame.node) == node && frame.at <= now && now <= frame.at + HOLD
        };
        match self.held.iter_mut().rfind(is_meant) {
            Some(frame) => frame.comments.push(text),
            None => self.waiting.push_back((now, text)),
        }
    }

    /// Ends the capture at `end`, and hands back the flushed sink.
    pub fn finish(mut self, end: Time) -> io::Result<W> {
        self.held.truncate(self.held.partition_point(|frame| frame.at <= end));
        if let Some(last) = self.held.back() {
            self.waiting.iter_mut().for_each(|(time, _)| *time = last.at.min(*time));
        }
        self.write(self.held.len())?;
        let mut sink = self.writer.into_inner();
        sink.flush().map(|()| sink)
    }

    fn write(&mut self, count: usize) -> io::Result<()> {
        for Held { at, interface, bytes, comments, .. } in self.held.drain(..count) {
            let due = self.waiting.partition_point(|comment| comment.0 <= at);
            let comments = self.waiting.drain(..due).map(|comment| comment.1).chain(comments);
            let option =
                |text: String| EnhancedPacketOption::Common(CommonOption::Comment(text.into()));
            let block = EnhancedPacketBlock {
                interface_id: interface,
                timestamp: Duration::from_nanos(at.as_nanos().unsigned_abs()),
                original_len: bytes.len() as u32,
                data: bytes.into(),
                options: comments.map(option).collect(),
            };
            self.writer.write_block(&Block::EnhancedPacket(block)).map_err(io_error)?;
        }
        Ok(())
    }
}

fn io_error(error: PcapNgWriteError) -> io::Error {
    match error {
        PcapNgWriteError::Io(error) => error,
        other => io::Error::other(other),
    }
}
