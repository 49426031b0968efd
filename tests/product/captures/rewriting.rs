//! Writes captured frames again, in the forms that other tools and drivers give them.

/// A frame of one of our captures, taken apart.
#[derive(Clone)]
pub struct Record {
    pub nanos: u64,
    pub interface: u32,
    pub tsft: Option<u64>,
    pub flags: u8,
    pub frequency: u16,
    /// None for a frame that the capturing radio has sent.
    pub level: Option<i8>,
    /// With its FCS, if `flags` says so.
    pub frame: Vec<u8>,
}

pub const HAS_FCS: u8 = 0x10;
pub const IS_PADDED: u8 = 0x20;
pub const BAD_FCS: u8 = 0x40;

/// First bytes of the Frame Control field.
pub const REASSOCIATION_REQUEST: u8 = 0x20;
pub const REASSOCIATION_RESPONSE: u8 = 0x30;
pub const AUTHENTICATION: u8 = 0xb0;
pub const ACK: u8 = 0xd4;

impl Record {
    /// `bytes` open with our own radiotap header.
    pub fn new(nanos: u64, bytes: &[u8]) -> Self {
        Self {
            nanos,
            interface: 0,
            tsft: Some(u64::from_le_bytes(bytes[8..16].try_into().unwrap())),
            flags: bytes[16],
            frequency: u16::from_le_bytes([bytes[18], bytes[19]]),
            level: (bytes[4] & 0x20 != 0).then_some(bytes[22].cast_signed()),
            frame: bytes[bytes[2].into()..].into(),
        }
    }

    pub fn kind(&self) -> u8 {
        self.frame[0]
    }

    pub fn remove_fcs(&mut self) {
        self.frame.truncate(self.frame.len() - 4);
        self.flags &= !HAS_FCS;
    }

    /// The frame behind a radiotap header with `extensions` further `present` words, each with the
    /// level of one antenna, as Linux writes them.
    pub fn with_radiotap(&self, extensions: usize) -> Vec<u8> {
        let level = if self.level.is_some() { 1 << 5 } else { 1 << 10 };
        let mut words = vec![u32::from(self.tsft.is_some()) | 1 << 1 | 1 << 3 | level];
        for _ in 0..extensions {
            *words.last_mut().unwrap() |= 1 << 31 | 1 << 29;
            words.push(1 << 5 | 1 << 11);
        }
        let mut bytes = vec![0; 4];
        bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        if let Some(tsft) = self.tsft {
            bytes.resize(bytes.len().next_multiple_of(8), 0xff);
            bytes.extend(tsft.to_le_bytes());
        }
        bytes.extend([self.flags, 0xff]);
        bytes.extend(self.frequency.to_le_bytes());
        bytes.extend([0x40, 0x01, self.level.unwrap_or(16).cast_unsigned()]);
        bytes.extend((0..extensions).flat_map(|antenna| [0xc0, antenna as u8]));
        bytes[2] = bytes.len() as u8;
        [&bytes, &self.frame[..]].concat()
    }
}

#[derive(Clone, Copy)]
pub struct Style {
    pub magic: u32,
    pub is_big_endian: bool,
    /// Without any, the frames have no radiotap header.
    pub extensions: Option<usize>,
    pub snapshot_length: usize,
}

pub const MICROSECONDS: u32 = 0xa1b2_c3d4;
pub const NANOSECONDS: u32 = 0xa1b2_3c4d;
pub const MODIFIED: u32 = 0xa1b2_cd34;

pub const PLAIN: Style = Style {
    magic: NANOSECONDS,
    is_big_endian: false,
    extensions: Some(0),
    snapshot_length: 1 << 16,
};

impl Style {
    fn words(self, words: &[u32]) -> Vec<u8> {
        let bytes =
            |word: &u32| if self.is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() };
        words.iter().flat_map(bytes).collect()
    }

    /// Two halves of a word, in the order of the file.
    fn halves(self, first: u32, second: u32) -> u32 {
        if self.is_big_endian { first << 16 | second } else { second << 16 | first }
    }

    fn link_type(self) -> u32 {
        if self.extensions.is_some() { 127 } else { 105 }
    }

    /// The captured bytes, and the length of all.
    fn bytes(self, record: &Record) -> (Vec<u8>, u32) {
        let mut bytes = self.extensions.map_or(record.frame.clone(), |n| record.with_radiotap(n));
        let length = bytes.len() as u32;
        bytes.truncate(self.snapshot_length);
        (bytes, length)
    }

    pub fn pcap(self, records: &[Record]) -> Vec<u8> {
        let mut file =
            self.words(&[self.magic, self.halves(2, 4), 0, 0, 1 << 16, self.link_type()]);
        for record in records {
            let (bytes, length) = self.bytes(record);
            let tick = if self.magic == NANOSECONDS { 1 } else { 1000 };
            let [whole, part] = [record.nanos / 1_000_000_000, record.nanos % 1_000_000_000 / tick];
            file.extend(self.words(&[whole as u32, part as u32, bytes.len() as u32, length]));
            file.extend(vec![7; if self.magic == MODIFIED { 8 } else { 0 }]);
            file.extend(bytes);
        }
        file
    }

    fn block(self, kind: u32, words: &[u32], bytes: &[u8]) -> Vec<u8> {
        let mut body = [self.words(words), bytes.into()].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = body.len() as u32 + 12;
        [self.words(&[kind, length]), body, self.words(&[length])].concat()
    }

    /// Each interface has a name that is not UTF-8, and counts 2²⁰ ticks a second.
    pub fn pcapng(self, records: &[Record]) -> Vec<u8> {
        let mut file = self.block(0x0a0d_0d0a, &[0x1a2b_3c4d, self.halves(1, 0), !0, !0], &[]);
        for _ in 0..=records.iter().map(|record| record.interface).max().unwrap_or(0) {
            let options = [
                self.words(&[self.halves(2, 3)]),
                b"\xe9t\xe9\0".into(),
                self.words(&[self.halves(9, 1)]),
                vec![0x80 | 20, 0, 0, 0, 0, 0, 0, 0],
            ];
            file.extend(self.block(1, &[self.halves(self.link_type(), 0), 0], &options.concat()));
        }
        file.extend(self.block(0x0bad, &[32_473], b"a block of some other tool"));
        for record in records {
            let (bytes, length) = self.bytes(record);
            let ticks = (u128::from(record.nanos) << 20) / 1_000_000_000;
            let header =
                [record.interface, (ticks >> 32) as u32, ticks as u32, bytes.len() as u32, length];
            file.extend(self.block(6, &header, &bytes));
        }
        file
    }
}

pub fn changed(records: &[Record], mut change: impl FnMut(&mut Record)) -> Vec<Record> {
    let mut records = records.to_vec();
    records.iter_mut().for_each(&mut change);
    records
}

/// As a host stamps them that takes its frames every `millis`, in the year 2023.
pub fn batched(records: &[Record], millis: u64) -> Vec<Record> {
    changed(records, |record| {
        record.nanos =
            record.nanos.next_multiple_of(millis * 1_000_000) + 1_700_000_000_000_000_000;
        record.tsft = record.tsft.map(|tsft| tsft + 5_000_000_000);
    })
}

/// As a radio beside the station hears them, which sends nothing itself.
pub fn overheard(records: &[Record]) -> Vec<Record> {
    changed(records, |record| record.level = record.level.or(Some(-30)))
}
