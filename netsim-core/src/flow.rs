//! Flows, and the ledger in which no packet vanishes: sent = delivered + in flight + dropped.

use crate::address::IpVersion;
use crate::stats::Durations;
use crate::units::{BitRate, Time};
use crate::{Class, DeviceId, NodeId, Packet};

/// A one-way stream of UDP datagrams between two nodes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Flow {
    /// Its name. Several flows may share one.
    pub name: String,
    /// The sending node.
    pub from: NodeId,
    /// The receiving node.
    pub to: NodeId,
    /// The source and destination addresses; by default, the ends of the shortest path.
    pub addresses: Option<[DeviceId; 2]>,
    /// The source and destination ports; by default, ones that Wireshark shows as plain data.
    pub ports: Option<[u16; 2]>,
    /// Its priority.
    pub class: Class,
    /// The version of IP.
    pub version: IpVersion,
}

impl Flow {
    /// A best-effort flow over IPv4.
    pub fn new(name: impl Into<String>, from: NodeId, to: NodeId) -> Self {
        Self {
            name: name.into(),
            from,
            to,
            addresses: None,
            ports: None,
            class: Class::default(),
            version: IpVersion::default(),
        }
    }

    /// The same flow at another priority.
    #[must_use]
    pub fn class(self, class: Class) -> Self {
        Self { class, ..self }
    }

    /// The same flow over another version of IP.
    #[must_use]
    pub fn version(self, version: IpVersion) -> Self {
        Self { version, ..self }
    }
}

/// Why a packet was dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum DropCause {
    /// A node knew no way to the destination.
    NoRoute,
    /// It crossed 64 routers.
    HopLimit,
    /// A queue had no room.
    QueueFull,
    /// It waited in a queue for longer than its lifetime.
    Expired,
    /// No attempt to send it got through.
    RetryLimit,
    /// The two ends of a radio link were not associated.
    NotAssociated,
    /// It was discarded because its station changed access point.
    Handover,
    /// A node on its way had failed.
    NodeDown,
    /// Its application discarded it, to model loss.
    MessageLoss,
    /// The cable of an access point on its way was cut.
    CableCut,
}

impl DropCause {
    const ALL: [Self; 10] = [
        Self::NoRoute,
        Self::HopLimit,
        Self::QueueFull,
        Self::Expired,
        Self::RetryLimit,
        Self::NotAssociated,
        Self::Handover,
        Self::NodeDown,
        Self::MessageLoss,
        Self::CableCut,
    ];

    /// Its name in tables and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoRoute => "no_route",
            Self::HopLimit => "hop_limit",
            Self::QueueFull => "queue_full",
            Self::Expired => "expired",
            Self::RetryLimit => "retry_limit",
            Self::NotAssociated => "not_associated",
            Self::Handover => "handover",
            Self::NodeDown => "node_down",
            Self::MessageLoss => "message_loss",
            Self::CableCut => "cable_cut",
        }
    }
}

/// Record: a packet has been dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The packet.
    pub packet: Packet,
    /// Why.
    pub cause: DropCause,
}

/// The running counts of one flow: the sink that every flow ends in.
#[derive(Debug, Clone, Default)]
#[repr(C, align(64))]
pub(crate) struct Ledger {
    pub sent: u64,
    delivered: u64,
    /// Payload delivered after the warm-up.
    pub measured_bytes: u64,
    /// The latest delays wait here, so that most packets touch no more than these cache lines.
    batch: [Time; BATCH],
    delays: Durations,
    pub dropped: [u64; DropCause::ALL.len()],
}

const BATCH: usize = 13;

impl Ledger {
    #[inline]
    pub fn deliver(&mut self, delay: Time) {
        let index = (self.delivered % BATCH as u64) as usize;
        self.batch[index] = delay;
        self.delivered += 1;
        if index == BATCH - 1 {
            self.add_batch();
        }
    }

    #[inline(never)]
    fn add_batch(&mut self) {
        self.delays.add_each(&self.batch);
    }

    pub fn report(
        &self,
        flow: &Flow,
        [in_flight, overdue]: [u64; 2],
        measured: Time,
    ) -> FlowReport {
        let bits = 8.0 * self.measured_bytes as f64;
        let (mut delays, waiting) = (self.delays.clone(), (self.delivered % BATCH as u64) as usize);
        delays.add_each(&self.batch[..waiting]);
        FlowReport {
            flow: flow.clone(),
            sent: self.sent,
            delivered: self.delivered,
            in_flight,
            overdue,
            dropped: DropCause::ALL.into_iter().zip(self.dropped).collect(),
            goodput: BitRate(if measured > Time::ZERO {
                bits / measured.as_seconds()
            } else {
                0.0
            }),
            delays,
        }
    }
}

/// What has become of a flow's packets.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FlowReport {
    /// The flow.
    pub flow: Flow,
    /// Packets that its application sent.
    pub sent: u64,
    /// Packets that reached the destination.
    pub delivered: u64,
    /// Packets found in queues and on wires. They are counted there, not inferred.
    pub in_flight: u64,
    /// Those of them that were sent more than a second ago.
    pub overdue: u64,
    /// Packets dropped, for every cause.
    pub dropped: Vec<(DropCause, u64)>,
    /// Payload delivered after the warm-up, per second.
    pub goodput: BitRate,
    /// The time from sending to delivery.
    pub delays: Durations,
}

impl FlowReport {
    /// Packets dropped for `cause`.
    pub fn dropped_by(&self, cause: DropCause) -> u64 {
        self.dropped.iter().filter(|entry| entry.0 == cause).map(|entry| entry.1).sum()
    }

    /// Packets dropped for any cause.
    pub fn lost(&self) -> u64 {
        self.dropped.iter().map(|entry| entry.1).sum()
    }
}
