//! The bytes of a frame (IEEE 802.11-2020, clause 9).

use netsim_core::Topology;
use netsim_core::capture::write_datagram;
use netsim_core::units::{Bytes, Dbm, Time};

use super::bodies::{self, Particulars, SNAP};
use super::{Body, Frame, Joining, Management, Transmission, cipher_overhead, radiotap};
use crate::setup::{Port, Setup};

const TO_DS: u8 = 0x01;
const FROM_DS: u8 = 0x02;
const RETRY: u8 = 0x08;

/// Writes the radiotap header and the frame into the empty `out`.
///
/// `received` is the arrival and level at a receiver; the sender has neither.
pub(crate) fn write_captured(
    sent: &Transmission,
    received: Option<(Time, Dbm)>,
    setup: &Setup,
    topology: &Topology,
    out: &mut Vec<u8>,
) {
    let start = received.map_or(sent.start, |(arrival, _)| arrival);
    radiotap::write(sent, start, received.map(|(_, level)| level), setup, out);
    let begin = out.len();
    let address = |port| match port {
        Port::BROADCAST => [0xff; 6],
        port => topology.device(setup.of(port).device).addresses.mac(),
    };
    let frame = &sent.frame;
    header(frame, setup, address, out);
    match frame.body {
        Body::Data(packet) => {
            if setup.radio.qos {
                out.extend([packet.class().user_priority(), 0]);
            }
            out.extend(SNAP);
            out.extend(packet.version().ether_type().to_be_bytes());
            write_datagram(&packet, topology, out);
            // The frame has the length that encryption would give it, but stays readable.
            out.resize(out.len() + cipher_overhead(setup) as usize, 0);
        }
        Body::Management(body) => {
            let mut given = Particulars::default();
            match body {
                Management::Beacon { clock } | Management::ProbeResponse { clock } => {
                    given.timestamp = (timestamp_instant(sent, setup) + clock).as_micros() as u64;
                }
                Management::AssociationRequest(Joining::From(old) | Joining::FastFrom(old)) => {
                    given.previous = address(old);
                }
                _ => {}
            }
            let network = bodies::elements(frame.from, setup.plan.number(sent.tuning), setup);
            bodies::write(body, &network, &given, out);
        }
        Body::Rts | Body::Cts | Body::Ack { .. } | Body::Noise => {}
    }
    out.extend(crc32fast::hash(&out[begin..]).to_le_bytes());
}

/// The start of the symbol that holds the first bit of the Timestamp field (11.1.3.1).
fn timestamp_instant(sent: &Transmission, setup: &Setup) -> Time {
    // The field follows 26 bytes, 208 bits, so at 24 bits a symbol eight symbols come before it:
    // as many as a whole frame of 21 bytes has.
    sent.start + setup.phy.mode(sent.mode).airtime(Bytes(21))
}

fn header(frame: &Frame, setup: &Setup, address: impl Fn(Port) -> [u8; 6], out: &mut Vec<u8>) {
    let downlink = setup.of(frame.from).is_access_point;
    let direction = if downlink { FROM_DS } else { TO_DS };
    let (kind, subtype, flags) = match frame.body {
        Body::Data(_) => (2, if setup.radio.qos { 8 } else { 0 }, direction),
        Body::Management(body) => match body {
            Management::AssociationRequest(Joining::First) => (0, 0, 0),
            Management::AssociationResponse { joining: Joining::First, .. } => (0, 1, 0),
            Management::AssociationRequest(_) => (0, 2, 0),
            Management::AssociationResponse { .. } => (0, 3, 0),
            Management::ProbeRequest => (0, 4, 0),
            Management::ProbeResponse { .. } => (0, 5, 0),
            Management::Beacon { .. } => (0, 8, 0),
            Management::AuthenticationRequest(_) | Management::AuthenticationResponse(_) => {
                (0, 11, 0)
            }
            Management::Deauthentication => (0, 12, 0),
            Management::Key(_) => (2, 0, direction),
        },
        Body::Rts => (1, 11, 0),
        Body::Cts => (1, 12, 0),
        Body::Ack { .. } => (1, 13, 0),
        Body::Noise => return,
    };
    out.extend([subtype << 4 | kind << 2, flags | if frame.retry { RETRY } else { 0 }]);
    out.extend((frame.duration.as_micros() as u16).to_le_bytes());
    out.extend(address(frame.to));
    if matches!(frame.body, Body::Cts | Body::Ack { .. }) {
        return;
    }
    out.extend(address(frame.from));
    if !matches!(frame.body, Body::Rts) {
        // Access points route, so the BSSID is also the far address of a data frame.
        out.extend(address(if downlink { frame.from } else { frame.to }));
        out.extend((frame.sequence << 4).to_le_bytes());
    }
}
