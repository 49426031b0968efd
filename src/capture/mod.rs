//! Reads a real capture as a stream of 802.11 frames, in the order in which they were on the air.
//!
//! | Module | Job |
//! |---|---|
//! | `file` | The records of pcap and pcapng |
//! | `radiotap`, `mac` | The radio's header, and the frame behind it |
//! | `clock` | The time of a frame, from the radio's timer and the host's stamp |

mod clock;
mod file;
mod mac;
mod radiotap;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::Read;

use netsim_core::units::Time;

pub(crate) use clock::Instant;
use clock::{Clock, LONGEST_LAG, TimerCounts};
use file::{CaptureFile, Record, Stop};
use mac::Unreadable;
pub(crate) use mac::{Address, Direction, Kind, Mpdu, Phy, Request};
pub(crate) use radiotap::Channel;
use radiotap::Radiotap;

const BARE_802_11: u16 = 105;
const RADIOTAP: u16 = 127;

/// So many frames at most wait for those of a slower interface.
const MOST_WAITING: usize = 1 << 16;

/// A frame that bears on roaming.
#[derive(Debug, Clone)]
pub(crate) struct Frame {
    /// As Wireshark counts, from 1.
    pub number: u64,
    /// It goes up wherever the time of the capture steps back, as where files were appended.
    pub part: u64,
    pub interface: u32,
    pub at: Instant,
    pub channel: Option<Channel>,
    pub level_dbm: Option<i8>,
    /// The capturing radio has sent it.
    pub was_sent: bool,
    /// No snapshot length has cut it.
    pub is_whole: bool,
    pub mpdu: Mpdu,
}

/// What the file has held so far.
#[derive(Debug, Default)]
pub(crate) struct Contents {
    pub frames: u64,
    pub wifi_frames: u64,
    /// Those that the radio has marked as damaged.
    pub marked_bad: u64,
    /// Those whose FCS we have checked.
    pub fcs_wrong: u64,
    pub fcs_right: u64,
    pub unreadable: u64,
    pub timers: TimerCounts,
    /// That of a frame that is not 802.11.
    pub other_link_type: Option<u16>,
    /// The stamp from which times count.
    pub origin: Option<Time>,
    /// The times of the earliest and of the latest 802.11 frame.
    pub span: Option<[Time; 2]>,
    pub steps_back: u64,
    pub is_cut_short: bool,
}

/// Frames are in the order of their part, their time and their number.
type Place = (u64, Time, u64);

#[derive(Default)]
struct Interface {
    clock: Clock,
    /// That of its latest frame. A better estimate of a timer's offset must not reorder its frames.
    place: Place,
}

struct Decoder {
    checks_fcs: bool,
    interfaces: Vec<Interface>,
    /// The latest time in the present part.
    newest: Time,
    contents: Contents,
}

/// Reads `source` to its end, or until `goes_on` says no, and gives each frame to `take`. An error
/// is the cause with its place.
pub(crate) fn read(
    source: impl Read,
    checks_fcs: bool,
    goes_on: &dyn Fn() -> bool,
    take: &mut dyn FnMut(&Frame),
) -> Result<Contents, String> {
    let mut file = CaptureFile::open(source).map_err(|stop| match stop {
        Stop::CutShort => "is too short to be a capture".into(),
        Stop::Damaged(cause) => cause,
    })?;
    let mut decoder = Decoder {
        checks_fcs,
        interfaces: Vec::new(),
        newest: Time::ZERO,
        contents: Contents::default(),
    };
    // The heap has the place of each waiting frame, and its slot.
    let (mut waiting, mut slots, mut free) = (BinaryHeap::new(), Vec::new(), Vec::new());
    while goes_on() {
        let (place, frame) = match file.next() {
            Ok(Some(record)) => match decoder.decode(&record) {
                Some(decoded) => decoded,
                None => continue,
            },
            Ok(None) => break,
            Err(Stop::CutShort) => {
                decoder.contents.is_cut_short = true;
                break;
            }
            Err(Stop::Damaged(cause)) => {
                let number = decoder.contents.frames + 1;
                return Err(format!("frame {number}, at byte {}: {cause}", file.offset));
            }
        };
        let slot = free.pop().unwrap_or(slots.len());
        match slots.get_mut(slot) {
            Some(spent) => *spent = frame,
            None => slots.push(frame),
        }
        waiting.push(Reverse((place, slot)));
        let due = (decoder.contents.steps_back, decoder.newest - LONGEST_LAG, 0);
        while let Some(&Reverse((first, slot))) = waiting.peek()
            && (first < due || waiting.len() > MOST_WAITING)
        {
            waiting.pop();
            take(&slots[slot]);
            free.push(slot);
        }
    }
    while let Some(Reverse((_, slot))) = waiting.pop() {
        take(&slots[slot]);
    }
    Ok(decoder.contents)
}

impl Decoder {
    fn decode(&mut self, record: &Record<'_>) -> Option<(Place, Frame)> {
        let contents = &mut self.contents;
        contents.frames += 1;
        // A stamp before 1981 is no date: it is simulated time, or counts from the start of the host.
        let has_date = record.stamp > Time::LIMIT;
        let origin =
            *contents.origin.get_or_insert(if has_date { record.stamp } else { Time::ZERO });
        let parsed = match record.link_type {
            RADIOTAP => Radiotap::parse(record.bytes),
            BARE_802_11 => Some((Radiotap::default(), record.bytes)),
            other => {
                contents.other_link_type = Some(other);
                return None;
            }
        };
        contents.wifi_frames += 1;
        let checked = parsed.ok_or(Unreadable).and_then(|(radio, bytes)| {
            Ok(self.check(&radio, bytes, record.is_whole)?.map(|parts| (radio, parts)))
        });
        let (radio, [header, body]) = self.count_unreadable(checked)?;

        let index = record.interface as usize;
        if index >= self.interfaces.len() {
            self.interfaces.resize_with(index + 1, Interface::default);
        }
        let timers = &mut self.contents.timers;
        let at = self.interfaces[index].clock.time(record.stamp - origin, &radio, timers);
        let place = self.place(index, at.time);
        let mpdu = self.count_unreadable(mac::parse(header, body))?;
        let Radiotap { channel, level_dbm, was_sent, .. } = radio;
        let ((part, _, number), &Record { interface, is_whole, .. }) = (place, record);
        let frame =
            Frame { number, part, interface, at, channel, level_dbm, was_sent, is_whole, mpdu };
        Some((place, frame))
    }

    fn count_unreadable<T>(&mut self, parsed: Result<Option<T>, Unreadable>) -> Option<T> {
        self.contents.unreadable += u64::from(parsed.is_err());
        parsed.ok().flatten()
    }

    /// The header and the body of a frame, unless it is damaged.
    fn check<'a>(
        &mut self,
        radio: &Radiotap,
        mut bytes: &'a [u8],
        is_whole: bool,
    ) -> Result<Option<[&'a [u8]; 2]>, Unreadable> {
        if radio.has_bad_fcs {
            self.contents.marked_bad += 1;
            return Ok(None);
        }
        let mut stated = 0;
        if radio.ends_in_fcs && is_whole {
            let (frame, fcs) = bytes.split_last_chunk().ok_or(Unreadable)?;
            bytes = frame;
            stated = u32::from_le_bytes(*fcs);
        }
        let length = mac::header_length(bytes);
        let (header, mut body) = bytes.split_at_checked(length).ok_or(Unreadable)?;
        if radio.is_padded {
            body = body.get(length.next_multiple_of(4) - length..).unwrap_or_default();
        }
        // A host does not know the FCS of what it sends, and writes zeros.
        if stated != 0 && self.checks_fcs {
            let mut sum = crc32fast::Hasher::new();
            sum.update(header);
            sum.update(body);
            if sum.finalize() != stated {
                self.contents.fcs_wrong += 1;
                return Ok(None);
            }
            self.contents.fcs_right += 1;
        }
        Ok(Some([header, body]))
    }

    fn place(&mut self, interface: usize, time: Time) -> Place {
        let contents = &mut self.contents;
        let has_stepped_back = contents.span.is_some() && time + LONGEST_LAG * 2 < self.newest;
        contents.steps_back += u64::from(has_stepped_back);
        let starts_anew = has_stepped_back || contents.span.is_none();
        self.newest = if starts_anew { time } else { self.newest.max(time) };
        let [earliest, latest] = contents.span.unwrap_or([time; 2]);
        contents.span = Some([earliest.min(time), latest.max(time)]);
        let place = &mut self.interfaces[interface].place;
        let is_same_part = place.0 == contents.steps_back && place.2 > 0;
        let time = if is_same_part { time.max(place.1) } else { time };
        *place = (contents.steps_back, time, contents.frames);
        *place
    }
}
