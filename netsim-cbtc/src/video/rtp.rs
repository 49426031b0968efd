//! Video as RTP (RFC 3550) with the payload format for MPEG (RFC 2250). Its payload type is a
//! static one, so Wireshark knows the rate of its clock without any signalling.

use netsim_core::FlowId;
use netsim_core::units::{Bytes, Time};

/// The usual port of RTP, for both ends of a flow.
pub const RTP_PORT: u16 = 5004;

/// The two headers, and the two words by which the sink counts pictures.
pub(super) const LEAST_PAYLOAD: Bytes = Bytes(24);

const VERSION: u32 = 2;
const MPEG_VIDEO: u32 = 32;
const CLOCK_HZ: f64 = 90e3;

/// Where a packet stands in its stream.
pub(super) struct Place {
    /// When its picture was taken, and which of its group that is.
    pub taken: Time,
    pub picture: usize,
    pub is_first: bool,
    pub is_last: bool,
}

/// The RTP header and the header for MPEG video of the packet numbered `sequence`.
pub(super) fn headers(flow: FlowId, sequence: u16, place: &Place) -> [u32; 4] {
    const I_FRAME: u32 = 1;
    const P_FRAME: u32 = 2;
    let (begins, ends) = (u32::from(place.is_first), u32::from(place.is_last));
    let kind = if place.picture == 0 { I_FRAME } else { P_FRAME };
    [
        VERSION << 30 | ends << 23 | MPEG_VIDEO << 16 | u32::from(sequence),
        (place.taken.as_seconds() * CLOCK_HZ).round() as i64 as u32,
        0xcb7c_0000 + flow.index() as u32,
        (place.picture as u32 % 1024) << 16 | begins << 12 | ends << 11 | kind << 8,
    ]
}
