//! Real bytes for packets, and pcap and pcapng files to hold them.

mod datagram;
mod pcap;
mod pcapng;

pub use datagram::write_datagram;
pub use pcap::Pcap;
#[doc(hidden)]
pub use pcapng::PcapNg;

pub use crate::topology::Framing;
