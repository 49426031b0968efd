//! What a radiotap header says of its frame.

/// The alignment and the size of each field, by its bit in the `present` word, up to XChannel.
#[rustfmt::skip]
const FIELDS: [(usize, usize); 19] = [
    (8, 8), (1, 1), (1, 1), (2, 4), (2, 2), (1, 1), (1, 1), (2, 2), (2, 2), (2, 2),
    (1, 1), (1, 1), (1, 1), (1, 1), (2, 2), (2, 2), (1, 1), (1, 1), (4, 8),
];
const TSFT: usize = 0;
const FLAGS: usize = 1;
const CHANNEL: usize = 3;
const SIGNAL: usize = 5;
const TX_POWER: usize = 10;
const SIGNAL_IN_DB: usize = 12;
const TX_FLAGS: usize = 15;
const XCHANNEL: usize = 18;
const AMPDU_STATUS: usize = 20;
const EXTENDED: u32 = 1 << 31;

/// The frequency of a primary channel, in MHz.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Channel(pub u16);

impl Channel {
    /// Its number within its band.
    pub fn number(self) -> u16 {
        let start = match self.0 {
            2484 => return 14,
            ..2500 => 2407,
            2500..5000 => 4000,
            5000..5950 => 5000,
            _ => 5950,
        };
        self.0.saturating_sub(start) / 5
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Radiotap {
    /// The radio's timer, in microseconds.
    pub tsft: Option<u64>,
    pub channel: Option<Channel>,
    pub level_dbm: Option<i8>,
    /// The capturing radio has sent the frame itself.
    pub was_sent: bool,
    pub is_in_aggregate: bool,
    pub ends_in_fcs: bool,
    pub has_bad_fcs: bool,
    /// The body of the frame starts at a multiple of four bytes.
    pub is_padded: bool,
}

impl Radiotap {
    /// The header, and the frame behind it. Further `present` words repeat fields for each antenna,
    /// or are a vendor's, so only the first is read.
    pub fn parse(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let &[0, _, low, high] = bytes.first_chunk()? else { return None };
        let (header, frame) = bytes.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        let word = |at: usize| Some(u32::from_le_bytes(*header.get(at..)?.first_chunk()?));
        let (present, mut at) = (word(4)?, 8);
        while word(at - 4)? & EXTENDED != 0 {
            at += 4;
        }
        let has = |bit: usize| present >> bit & 1 == 1;
        let mut found = Self {
            was_sent: (has(TX_POWER) || has(TX_FLAGS)) && !has(SIGNAL) && !has(SIGNAL_IN_DB),
            is_in_aggregate: has(AMPDU_STATUS),
            ..Self::default()
        };
        for (bit, (alignment, size)) in FIELDS.into_iter().enumerate().filter(|field| has(field.0))
        {
            let start = at.next_multiple_of(alignment);
            at = start + size;
            match (bit, header.get(start..at)?) {
                // Drivers that have no timer write zero.
                (TSFT, field) => {
                    found.tsft = Some(u64::from_le_bytes(*field.first_chunk()?)).filter(|&t| t > 0)
                }
                (FLAGS, &[flags]) => {
                    found.ends_in_fcs = flags & 0x10 != 0;
                    found.is_padded = flags & 0x20 != 0;
                    found.has_bad_fcs = flags & 0x40 != 0;
                }
                (CHANNEL, &[low, high, ..]) | (XCHANNEL, &[_, _, _, _, low, high, ..]) => {
                    let channel = Channel(u16::from_le_bytes([low, high]));
                    found.channel = found.channel.or((channel.0 > 0).then_some(channel));
                }
                (SIGNAL, &[level]) => found.level_dbm = Some(level.cast_signed()),
                _ => {}
            }
        }
        Some((found, frame))
    }
}
