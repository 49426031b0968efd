//! Real bytes for packets, and pcap files to hold them.

mod datagram;
mod pcap;

pub use datagram::write_datagram;
pub use pcap::Pcap;

/// What a device's frames look like in a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// Ethernet II, without the check sequence.
    Ethernet,
    /// PPP, with the protocol field alone.
    Ppp,
    /// 802.11 behind a radiotap header.
    Radiotap,
}

impl Framing {
    pub(crate) fn device_prefix(self) -> &'static str {
        match self {
            Self::Ethernet => "eth",
            Self::Ppp => "ppp",
            Self::Radiotap => "wlan",
        }
    }
}
