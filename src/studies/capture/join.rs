//! One attempt to join an access point, as far as the capture shows its frames.

use netsim_core::units::Time;

use super::events::{self, Search, Security, millis, seconds};
use crate::capture::{Address, Channel, Frame, Instant, Kind, Phy, Request};

/// An attempt that has got no association in this time is over.
const PATIENCE: Time = Time::from_millis(5000);

#[derive(Debug, Clone)]
pub(super) struct Join {
    pub access_point: Address,
    pub channel: Option<Channel>,
    /// The instant and the number of its first frame, and of its latest that mattered.
    first: (Instant, u64),
    pub last: (Instant, u64),
    authentication: Option<Instant>,
    pub request: Option<Request>,
    pub has_whole_request: bool,
    /// The response that grants the association, and the PHY that it names.
    response: Option<(Instant, Phy)>,
    /// The first and the last EAP frame.
    eap: Option<[Instant; 2]>,
    has_key_frames: bool,
    fourth_key: Option<Instant>,
    /// What led to it.
    pub search: Option<Search>,
}

impl Join {
    pub fn start(access_point: Address, frame: &Frame, search: Option<Search>) -> Self {
        Self {
            access_point,
            channel: frame.channel,
            first: (frame.at, frame.number),
            last: (frame.at, frame.number),
            authentication: None,
            request: None,
            has_whole_request: false,
            response: None,
            eap: None,
            has_key_frames: false,
            fourth_key: None,
            search,
        }
    }

    /// Whether a frame of authentication or association, to or from `access_point`, belongs to it.
    pub fn includes(&self, access_point: Address, frame: &Frame) -> bool {
        let starts_again = matches!(frame.mpdu.kind, Kind::Authentication)
            && !frame.mpdu.is_retry
            && self.is_associated();
        access_point == self.access_point && !starts_again && frame.at.since(self.last.0) < PATIENCE
    }

    /// Takes one of its frames. The first copy of each counts.
    pub fn take(&mut self, frame: &Frame) {
        match (&frame.mpdu.kind, self.is_associated()) {
            (Kind::Authentication, false) if self.request.is_none() => {
                self.authentication.get_or_insert(frame.at);
            }
            (Kind::AssociationRequest(request), false) => {
                self.request = Some(*request.clone());
                self.has_whole_request = frame.is_whole;
            }
            (&Kind::AssociationResponse { phy }, false) => self.response = Some((frame.at, phy)),
            (Kind::Eap, true) if !self.has_key_frames => {
                self.eap = Some([self.eap.map_or(frame.at, |[first, _]| first), frame.at]);
            }
            (&Kind::Key { is_fourth }, true) => {
                self.has_key_frames = true;
                self.fourth_key = self.fourth_key.or(is_fourth.then_some(frame.at));
            }
            _ => return,
        }
        self.last = (frame.at, frame.number);
    }

    pub fn is_associated(&self) -> bool {
        self.response.is_some()
    }

    pub fn has_sent_fourth_key(&self) -> bool {
        self.fourth_key.is_some()
    }

    fn security(&self) -> Security {
        match &self.request {
            _ if self.eap.is_some() => Security::Dot1x,
            _ if self.has_key_frames => Security::Handshake,
            Some(request) if request.is_fast => Security::FastTransition,
            Some(request) if request.wants_keys => Security::Handshake,
            _ => Security::Open,
        }
    }

    /// Whether the capture has the frame after which the station may send data, as far as is known.
    pub fn is_complete(&self) -> bool {
        let needs_keys = matches!(self.security(), Security::Handshake | Security::Dot1x);
        self.is_associated() && (self.has_sent_fourth_key() || !needs_keys)
    }

    pub fn listed(&self, station: Address, beacon_interval: Option<Time>) -> events::Join {
        let response = self.response.map(|(at, _)| at);
        let span = |from: Option<Instant>, to: Option<Instant>| Some(millis(to?.since(from?)));
        let phys = [self.request.as_ref().and_then(|r| r.phy), self.response.map(|(_, phy)| phy)];
        events::Join {
            station,
            access_point: self.access_point,
            time_s: seconds(self.first.0),
            join_ms: span(self.authentication, response),
            keys_ms: span(response, self.fourth_key),
            eap_ms: self.eap.map(|[first, last]| millis(last.since(first))),
            security: self.security(),
            ssid: self.request.as_ref().and_then(|request| request.ssid.clone()),
            channel: self.channel.map(Channel::number),
            frame: self.first.1,
            is_handover: false,
            tuning: self.channel,
            phy: phys.into_iter().flatten().min().unwrap_or(Phy::NonHt),
            beacon_interval,
        }
    }
}
