//! The records of a pcap or pcapng file, read once from its start to its end.
//!
//! `pcap-file`, which writes our captures, does not read these: it lacks the modified format, and
//! refuses a whole file for one option that it cannot parse, such as a name that is not UTF-8.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use netsim_core::units::Time;

/// That of libpcap and Wireshark.
const LONGEST_FRAME: usize = 256 << 10;
const LONGEST_BLOCK: usize = 16 << 20;
const MOST_INTERFACES: usize = 20_000;
/// The seconds that a pcap file can count, until the year 2106.
const LATEST_NANOS: i128 = (1 << 32) * 1_000_000_000;

const SECTION: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;

/// Why reading has stopped before the end of a whole record.
#[derive(Debug, PartialEq)]
pub(super) enum Stop {
    /// The file ends here, or has only zeros left.
    CutShort,
    Damaged(String),
}

fn damaged<T>(cause: impl Into<String>) -> Result<T, Stop> {
    Err(Stop::Damaged(cause.into()))
}

/// One captured frame.
pub(super) struct Record<'a> {
    /// Counted through all sections.
    pub interface: u32,
    pub link_type: u16,
    /// Since 1970.
    pub stamp: Time,
    pub bytes: &'a [u8],
    /// No snapshot length has cut it.
    pub is_whole: bool,
}

#[derive(Debug, Clone, Copy)]
struct Interface {
    link_type: u16,
    ticks_per_second: i128,
    offset_s: i64,
}

#[derive(Debug, Clone, Copy)]
enum Format {
    Pcap { record_header: usize },
    PcapNg,
}

pub(super) struct CaptureFile<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    format: Format,
    is_big_endian: bool,
    interfaces: Vec<Interface>,
    /// Where those of the present section begin.
    section: usize,
    /// The present record or block.
    block: Vec<u8>,
    /// Its place in the file.
    pub offset: u64,
}

impl<'a> CaptureFile<'a> {
    /// Reads the header. The file may be compressed with gzip.
    pub fn open(source: impl Read + 'a) -> Result<Self, Stop> {
        let buffered = |source: Box<dyn Read + 'a>| BufReader::with_capacity(1 << 17, source);
        let mut source = buffered(Box::new(source));
        if source.fill_buf().is_ok_and(|start| start.starts_with(&[0x1f, 0x8b])) {
            source = buffered(Box::new(flate2::bufread::MultiGzDecoder::new(source)));
        }
        let mut file = Self {
            source,
            format: Format::PcapNg,
            is_big_endian: false,
            interfaces: Vec::new(),
            section: 0,
            block: Vec::new(),
            offset: 0,
        };
        file.read_to(4)?;
        if file.block == SECTION {
            return file.read_rest_of_block().map(|()| file);
        }
        file.is_big_endian = file.block[0] == 0xa1;
        let (ticks_per_second, record_header) = match file.u32(0) {
            0xa1b2_c3d4 => (1_000_000, 16),
            0xa1b2_3c4d => (1_000_000_000, 16),
            // The modified format adds the interface, the protocol and the type of each packet.
            0xa1b2_cd34 => (1_000_000, 24),
            _ => {
                return damaged(
                    "is neither pcap nor pcapng; if Wireshark opens it, `editcap` converts it",
                );
            }
        };
        file.read_to(24)?;
        file.format = Format::Pcap { record_header };
        // The upper half of the link type describes the FCS.
        let link_type = file.u32(20) as u16;
        file.interfaces.push(Interface { link_type, ticks_per_second, offset_s: 0 });
        Ok(file)
    }

    /// The next frame, unless the file has ended after a whole one.
    pub fn next(&mut self) -> Result<Option<Record<'_>>, Stop> {
        loop {
            self.offset += self.block.len() as u64;
            self.block.clear();
            if self.source.fill_buf().map_err(stop)?.is_empty() {
                return Ok(None);
            }
            if let Format::Pcap { record_header } = self.format {
                return self.read_record(record_header).map(Some);
            }
            self.read_rest_of_block()?;
            let interface = match self.u32(0) {
                INTERFACE => {
                    self.add_interface()?;
                    continue;
                }
                SIMPLE_PACKET => return damaged("a simple packet block has no time"),
                OBSOLETE_PACKET => self.u16(8).into(),
                ENHANCED_PACKET => self.u32(8),
                _ => continue,
            };
            return self.packet_block(self.section.saturating_add(interface as usize)).map(Some);
        }
    }

    /// Reads until the block has `length` bytes.
    fn read_to(&mut self, length: usize) -> Result<(), Stop> {
        while self.block.len() < length {
            let ready = self.source.fill_buf().map_err(stop)?;
            let count = ready.len().min(length - self.block.len());
            if count == 0 {
                return Err(Stop::CutShort);
            }
            self.block.extend_from_slice(&ready[..count]);
            self.source.consume(count);
        }
        Ok(())
    }

    /// A logger that loses its power may leave zeros where the next header would be.
    fn refuse_zeros(&mut self) -> Result<(), Stop> {
        while self.block.iter().all(|&byte| byte == 0) {
            let ready = self.source.fill_buf().map_err(stop)?;
            match ready.len() {
                0 => return Err(Stop::CutShort),
                count if ready.iter().all(|&byte| byte == 0) => self.source.consume(count),
                _ => return damaged("a header is all zeros"),
            }
        }
        Ok(())
    }

    /// Bytes beyond the block read as zeros.
    fn field<const N: usize>(&self, at: usize) -> [u8; N] {
        let bytes = self.block.get(at..).and_then(|rest| rest.first_chunk());
        let mut bytes = bytes.copied().unwrap_or([0; N]);
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }

    fn u16(&self, at: usize) -> u16 {
        u16::from_le_bytes(self.field(at))
    }

    fn u32(&self, at: usize) -> u32 {
        u32::from_le_bytes(self.field(at))
    }

    fn read_record(&mut self, header: usize) -> Result<Record<'_>, Stop> {
        self.read_to(header)?;
        self.refuse_zeros()?;
        let length = self.u32(8) as usize;
        if length > LONGEST_FRAME {
            return damaged(format!("it claims {length} bytes, and the limit is 256 KiB"));
        }
        self.read_to(header + length)?;
        let ticks =
            i128::from(self.u32(0)) * self.interfaces[0].ticks_per_second + i128::from(self.u32(4));
        self.record(0, ticks, header..header + length, self.u32(12))
    }

    fn read_rest_of_block(&mut self) -> Result<(), Stop> {
        self.read_to(12)?;
        self.refuse_zeros()?;
        if self.block.starts_with(&SECTION) {
            self.is_big_endian = self.block[8] == 0x1a;
            if self.u32(8) != 0x1a2b_3c4d {
                return damaged("a section of pcapng states no byte order");
            }
            self.section = self.interfaces.len();
        }
        let length = self.u32(4) as usize;
        if !(12..=LONGEST_BLOCK).contains(&length) {
            return damaged(format!("a block claims {length} bytes, and may have 12 B to 16 MiB"));
        }
        self.read_to(length.next_multiple_of(4))?;
        match self.u32(self.block.len() - 4) as usize {
            0 => {
                self.block.clear();
                self.refuse_zeros()
            }
            closing if closing.next_multiple_of(4) == self.block.len() => Ok(()),
            _ => damaged("the two lengths of a block differ"),
        }
    }

    fn add_interface(&mut self) -> Result<(), Stop> {
        const RESOLUTION: u16 = 9;
        const OFFSET: u16 = 14;
        if self.interfaces.len() == MOST_INTERFACES {
            return damaged(format!("the file has more than {MOST_INTERFACES} interfaces"));
        }
        let mut interface =
            Interface { link_type: self.u16(8), ticks_per_second: 1_000_000, offset_s: 0 };
        let mut at = 16;
        while at + 8 < self.block.len() && self.u16(at) != 0 {
            match self.u16(at) {
                RESOLUTION => {
                    let byte = self.block[at + 4];
                    let base: i128 = if byte & 0x80 == 0 { 10 } else { 2 };
                    interface.ticks_per_second = base.saturating_pow((byte & 0x7f).into());
                }
                OFFSET => interface.offset_s = i64::from_le_bytes(self.field(at + 4)),
                _ => {}
            }
            at += 4 + usize::from(self.u16(at + 2)).next_multiple_of(4);
        }
        self.interfaces.push(interface);
        Ok(())
    }

    fn packet_block(&self, interface: usize) -> Result<Record<'_>, Stop> {
        const HEADER: usize = 28;
        let length = self.u32(20) as usize;
        if length.saturating_add(HEADER + 4) > self.block.len() {
            return damaged("it is longer than its block");
        }
        let ticks = i128::from(self.u32(12)) << 32 | i128::from(self.u32(16));
        self.record(interface, ticks, HEADER..HEADER + length, self.u32(24))
    }

    fn record(
        &self,
        interface: usize,
        ticks: i128,
        bytes: std::ops::Range<usize>,
        length_on_air: u32,
    ) -> Result<Record<'_>, Stop> {
        let Some(&Interface { link_type, ticks_per_second, offset_s }) =
            self.interfaces.get(interface)
        else {
            return damaged("its interface is not described");
        };
        let nanos = ticks * 1_000_000_000 / ticks_per_second + i128::from(offset_s) * 1_000_000_000;
        if !(0..=LATEST_NANOS).contains(&nanos) {
            return damaged("its time is not between the years 1970 and 2106");
        }
        Ok(Record {
            interface: interface as u32,
            link_type,
            stamp: Time::from_nanos(nanos as i64),
            is_whole: bytes.len() >= length_on_air as usize,
            bytes: &self.block[bytes],
        })
    }
}

fn stop(error: std::io::Error) -> Stop {
    match error.kind() {
        ErrorKind::UnexpectedEof => Stop::CutShort,
        _ => Stop::Damaged(format!("cannot read: {error}")),
    }
}
