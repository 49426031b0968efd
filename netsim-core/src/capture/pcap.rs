//! A pcap file with nanosecond times, in order of time.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::time::Duration;

use pcap_file::pcap::{PcapHeader, PcapPacket, PcapTsResolution, PcapWriteError, PcapWriter};
use pcap_file::{DataLink, Endianness};

use super::Framing;
use crate::units::Time;

pub(super) const SNAPSHOT_LENGTH: u32 = 1 << 18;

pub(super) fn data_link(framing: Framing) -> DataLink {
    match framing {
        Framing::Ethernet => DataLink::ETHERNET,
        Framing::Ppp => DataLink::PPP,
        Framing::Radiotap => DataLink::IEEE802_11_RADIOTAP,
    }
}

/// The capture of one device. Feed it from [`Observer::frame`](crate::Observer::frame).
#[derive(Debug)]
pub struct Pcap<W: Write> {
    writer: PcapWriter<W>,
    /// Frames whose time has not come yet, earliest first.
    ahead: VecDeque<(Time, Vec<u8>)>,
}

impl<W: Write> Pcap<W> {
    /// Writes the file header.
    pub fn new(sink: W, framing: Framing) -> io::Result<Self> {
        let header = PcapHeader {
            datalink: data_link(framing),
            snaplen: SNAPSHOT_LENGTH,
            ts_resolution: PcapTsResolution::NanoSecond,
            endianness: Endianness::Little,
            ..Default::default()
        };
        let writer = PcapWriter::with_header(sink, header).map_err(io_error)?;
        Ok(Self { writer, ahead: VecDeque::new() })
    }

    /// Takes a frame of time `at`, and writes all whose time has come by `now`.
    pub fn add(&mut self, now: Time, at: Time, bytes: &[u8]) -> io::Result<()> {
        let index = self.ahead.partition_point(|frame| frame.0 <= at);
        self.ahead.insert(index, (at, bytes.to_vec()));
        self.write_until(now)
    }

    /// Ends the capture at `end`, and hands back the flushed sink.
    pub fn finish(mut self, end: Time) -> io::Result<W> {
        self.write_until(end)?;
        self.writer.flush().map_err(io_error)?;
        Ok(self.writer.into_inner())
    }

    fn write_until(&mut self, now: Time) -> io::Result<()> {
        let due = self.ahead.partition_point(|frame| frame.0 <= now);
        for (at, bytes) in self.ahead.drain(..due) {
            let time = Duration::from_nanos(at.as_nanos().unsigned_abs());
            let packet =
                PcapPacket::new(time, bytes.len() as u32, bytes).map_err(io::Error::other)?;
            self.writer.write_packet(&packet).map_err(io_error)?;
        }
        Ok(())
    }
}

fn io_error(error: PcapWriteError) -> io::Error {
    match error {
        PcapWriteError::Io(error) => error,
        other => io::Error::other(other),
    }
}
