//! What an 802.11 frame says about roaming (IEEE 802.11-2020, clause 9).

use std::fmt;
use std::str::FromStr;

use netsim_core::units::Time;
use serde::{Serialize, Serializer};

const TO_DS: u8 = 0x01;
const FROM_DS: u8 = 0x02;
const RETRY: u8 = 0x08;
const POWER_MANAGEMENT: u8 = 0x10;
const PROTECTED: u8 = 0x40;
const HT_CONTROL: u8 = 0x80;

const EAPOL: [u8; 8] = [0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0x8e];

/// A MAC address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address(pub u64);

impl Address {
    const GROUP: u64 = 1 << 40;

    fn at(bytes: &[u8], at: usize) -> Option<Self> {
        let &[a, b, c, d, e, f] = bytes.get(at..)?.first_chunk()?;
        Some(Self(u64::from_be_bytes([0, 0, a, b, c, d, e, f])))
    }

    fn is_single(self) -> bool {
        self.0 != 0 && self.0 & Self::GROUP == 0
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [_, _, a, b, c, d, e, g] = self.0.to_be_bytes();
        write!(f, "{a:02x}:{b:02x}:{c:02x}:{d:02x}:{e:02x}:{g:02x}")
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.trim().replace([':', '-', '.'], "");
        let is_plain = digits.len() == 12 && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
        let number = u64::from_str_radix(&digits, 16).ok().filter(|_| is_plain);
        number.map(Self).ok_or(format!("`{text}` is no MAC address such as 02:00:0a:00:01:06"))
    }
}

impl Serialize for Address {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The newest PHY whose capabilities a frame lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phy {
    NonHt,
    Ht,
    Vht,
    He,
}

/// An association or reassociation request.
#[derive(Debug, Clone, Default)]
pub(crate) struct Request {
    /// The access point that a reassociation leaves.
    pub current: Option<Address>,
    pub ssid: Option<String>,
    /// It asks for WPA, WPA2 or WPA3.
    pub wants_keys: bool,
    /// It is part of a fast transition.
    pub is_fast: bool,
    pub phy: Option<Phy>,
}

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    Beacon {
        interval: Time,
    },
    ProbeRequest,
    ProbeResponse,
    Authentication,
    AssociationRequest(Box<Request>),
    /// One that grants the association.
    AssociationResponse {
        phy: Phy,
    },
    /// A deauthentication or a disassociation.
    Parting,
    /// A message of 802.1X.
    Eap,
    /// A message of the four-way handshake.
    Key {
        is_fourth: bool,
    },
    /// With `is_away`, its sender asks to have its frames held.
    Null {
        is_away: bool,
    },
    Data,
    /// An RTS or a Block Ack request.
    Poll,
    /// An ACK, a Block Ack or a CTS.
    Ack,
}

/// Which end of a frame is the station.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Up,
    Down,
    /// A control frame, or one with four addresses.
    Unknown,
}

#[derive(Debug, Clone)]
pub(crate) struct Mpdu {
    pub kind: Kind,
    /// An ACK or a CTS names only its receiver, which then stands here too.
    pub from: Address,
    pub to: Address,
    pub direction: Direction,
    pub is_retry: bool,
}

/// The frame is too short for its kind, or of another version of the protocol.
pub(super) struct Unreadable;

/// The length of the header, without padding.
pub(super) fn header_length(frame: &[u8]) -> usize {
    let &[control, flags, ..] = frame else { return 0 };
    let ht_control = if flags & HT_CONTROL == 0 { 0 } else { 4 };
    let fourth_address = if flags & (TO_DS | FROM_DS) == TO_DS | FROM_DS { 6 } else { 0 };
    match (control >> 2 & 3, control >> 4) {
        (0, _) => 24 + ht_control,
        (1, 12 | 13) => 10,
        (1, _) => 16,
        (_, 8..) => 26 + fourth_address + ht_control,
        _ => 24 + fourth_address,
    }
}

/// `header` has the length that [`header_length`] gives. A frame that says nothing of roaming gives none.
pub(super) fn parse(header: &[u8], body: &[u8]) -> Result<Option<Mpdu>, Unreadable> {
    let (&[control, flags, ..], Some(to)) = (header, Address::at(header, 4)) else {
        return Err(Unreadable);
    };
    if control & 3 != 0 {
        return Err(Unreadable);
    }
    let (subtype, mut from) = (control >> 4, Address::at(header, 10).unwrap_or(to));
    let (kind, direction) = match control >> 2 & 3 {
        0 => {
            let is_down = Address::at(header, 16) == Some(from) && subtype != 4;
            let direction = if is_down { Direction::Down } else { Direction::Up };
            (management(subtype, body)?, direction)
        }
        1 => {
            // 802.11ac signals a width with the group bit.
            from.0 &= !Address::GROUP;
            let kind = match subtype {
                8 | 11 => Some(Kind::Poll),
                9 | 12 | 13 => Some(Kind::Ack),
                _ => None,
            };
            (kind, Direction::Unknown)
        }
        2 => match flags & (TO_DS | FROM_DS) {
            0 => return Ok(None),
            TO_DS => (Some(data(subtype, flags, body)), Direction::Up),
            FROM_DS => (Some(data(subtype, flags, body)), Direction::Down),
            _ => (Some(data(subtype, flags, body)), Direction::Unknown),
        },
        _ => return Ok(None),
    };
    let has_ends = |kind: &Kind| {
        let is_for_all = matches!(kind, Kind::Beacon { .. } | Kind::ProbeRequest);
        from.is_single() && (to.is_single() || is_for_all)
    };
    let is_retry = flags & RETRY != 0;
    Ok(kind.filter(has_ends).map(|kind| Mpdu { kind, from, to, direction, is_retry }))
}

fn management(subtype: u8, body: &[u8]) -> Result<Option<Kind>, Unreadable> {
    let word = |at: usize| {
        let bytes = body.get(at..).and_then(|rest| rest.first_chunk()).ok_or(Unreadable)?;
        Ok(u16::from_le_bytes(*bytes))
    };
    Ok(Some(match subtype {
        0 => Kind::AssociationRequest(Box::new(request(body.get(4..).unwrap_or_default()))),
        2 => {
            let current = Some(Address::at(body, 4).ok_or(Unreadable)?).filter(|a| a.is_single());
            Kind::AssociationRequest(Box::new(Request { current, ..request(&body[10..]) }))
        }
        1 | 3 if word(2)? == 0 => {
            let elements = request(body.get(6..).unwrap_or_default());
            Kind::AssociationResponse { phy: elements.phy.unwrap_or(Phy::NonHt) }
        }
        4 => Kind::ProbeRequest,
        5 => Kind::ProbeResponse,
        8 => Kind::Beacon { interval: Time::from_micros(1024 * i64::from(word(8)?.max(1))) },
        10 | 12 => Kind::Parting,
        11 => Kind::Authentication,
        _ => return Ok(None),
    }))
}

/// Reads the elements that are whole.
fn request(mut elements: &[u8]) -> Request {
    const SSID: u8 = 0;
    const HT_CAPABILITIES: u8 = 45;
    const RSN: u8 = 48;
    const FAST_TRANSITION: u8 = 55;
    const VHT_CAPABILITIES: u8 = 191;
    const VENDOR: u8 = 221;
    const EXTENSION: u8 = 255;
    const HE_CAPABILITIES: u8 = 35;
    let mut found = Request::default();
    while let [id, length, rest @ ..] = elements
        && let Some((content, rest)) = rest.split_at_checked((*length).into())
    {
        let mut phy = Phy::NonHt;
        match (*id, content) {
            (SSID, _) if found.ssid.is_none() && content.len() <= 32 => {
                found.ssid = Some(String::from_utf8_lossy(content).into())
            }
            (RSN, [_, _, ..]) | (VENDOR, [0x00, 0x50, 0xf2, 1, ..]) => found.wants_keys = true,
            (FAST_TRANSITION, [_, _, _, ..]) => found.is_fast = true,
            (HT_CAPABILITIES, [_, _, _, ..]) => phy = Phy::Ht,
            (VHT_CAPABILITIES, [_, _, _, ..]) => phy = Phy::Vht,
            (EXTENSION, [HE_CAPABILITIES, ..]) => phy = Phy::He,
            _ => {}
        }
        found.phy = found.phy.max(Some(phy));
        elements = rest;
    }
    found
}

fn data(subtype: u8, flags: u8, body: &[u8]) -> Kind {
    const PAIRWISE: u16 = 0x0008;
    const ACK: u16 = 0x0080;
    const MIC: u16 = 0x0100;
    const SECURE: u16 = 0x0200;
    const WPA: u8 = 254;
    if subtype & 4 != 0 {
        return Kind::Null { is_away: flags & POWER_MANAGEMENT != 0 };
    }
    match body.strip_prefix(&EAPOL).filter(|_| flags & PROTECTED == 0) {
        Some(eapol @ &[_, 3, _, _, descriptor, high, low, ..]) => {
            let information = u16::from_be_bytes([high, low]);
            let is_answer = information & (PAIRWISE | ACK | MIC) == PAIRWISE | MIC;
            // The first WPA leaves the bit clear, and its fourth message alone has no key data.
            let is_last = information & SECURE != 0
                || (descriptor == WPA && eapol.get(97..99) == Some(&[0, 0]));
            Kind::Key { is_fourth: is_answer && is_last }
        }
        Some([_, 3, ..]) => Kind::Key { is_fourth: false },
        Some(_) => Kind::Eap,
        None => Kind::Data,
    }
}
