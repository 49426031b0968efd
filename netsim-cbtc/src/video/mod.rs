//! MPEG-like video (Dandoush et al. 2016, section 2.2): a large I frame sent at the peak rate, then
//! equal P frames that fill the rest of the group of pictures.

mod group;
mod rtp;
mod stream;

use netsim_core::traffic::Activity;
use netsim_core::units::{BitRate, Bytes, mbps};
use netsim_core::{FlowId, Invalid, WorldBuilder};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[doc(hidden)]
pub use group::{Group, Picture};
pub use rtp::RTP_PORT;
pub use stream::Pictures;
pub(crate) use stream::pictures;

/// How the pictures of a group are timed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub enum Timing {
    /// By the paper's formulas.
    #[serde(rename = "exact")]
    Exact,
    /// As in the paper's figures: half a gap after the I frame, and all cut to whole milliseconds.
    #[serde(rename = "ns-3", alias = "ns3")]
    Ns3,
}

/// A camera. The defaults are Table 2 of the paper.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Mpeg {
    /// The pictures in a group.
    pub gop_length: u32,
    /// Pictures per second.
    pub frame_rate: f64,
    /// The size of an I frame.
    pub i_frame: Bytes,
    /// The mean rate of payload.
    pub average_rate: BitRate,
    /// The rate at which an I frame is sent.
    pub peak_rate: BitRate,
    /// The largest UDP payload.
    pub payload: Bytes,
    /// How the pictures are timed.
    pub timing: Timing,
    /// Whether each payload opens with the headers of RTP. Give its flow the ports [`RTP_PORT`].
    pub rtp: bool,
    /// When it is at work.
    pub activity: Activity,
}

impl Default for Mpeg {
    fn default() -> Self {
        Self {
            gop_length: 15,
            frame_rate: 12.0,
            i_frame: Bytes(150_000),
            average_rate: mbps(2.0),
            peak_rate: mbps(10.0),
            payload: Bytes(1468),
            timing: Timing::Exact,
            rtp: false,
            activity: Activity::default(),
        }
    }
}

impl Mpeg {
    /// Makes it the source of `flow`, with a sink that counts the pictures received whole.
    pub fn install(&self, net: &mut WorldBuilder, flow: FlowId) -> Result<(), Invalid> {
        self.activity.check()?;
        let least = if self.rtp { rtp::LEAST_PAYLOAD } else { Bytes(1) };
        net.topology().flow(flow).version.check_payload("payload", self.payload, least)?;
        stream::install(net, flow, self, Group::of(self)?);
        Ok(())
    }
}
