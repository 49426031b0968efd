//! `[[flow]]`.

use std::collections::BTreeSet;

use netsim_cbtc::video::{Mpeg, RTP_PORT, Timing};
use netsim_core::ip::IpVersion;
use netsim_core::traffic::{Activity, Pace, Source};
use netsim_core::units::{BitRate, Bytes, Spread, Time, mbps};
use netsim_core::{Class, Flow, Invalid, NodeId, Topology, WorldBuilder};
use serde::{Deserialize, Serialize};

use super::{check_name, finds_node, nodes, refuse};

const MOST_FLOWS: usize = 20_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum Kind {
    #[default]
    Constant,
    Poisson,
    Saturated,
    Mpeg,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct FlowTable {
    /// By default flow1, flow2 and so on.
    name: Option<String>,
    /// The source. A saturated one keeps four packets in its first queue, or enough for two A-MPDUs.
    kind: Kind,
    /// So many sources at each sender, such as the cameras of a train. Their names end in .1, .2
    /// and so on.
    count: Option<u32>,
    /// The sending node, or a pattern; by default `train*.blue`.
    from: Option<String>,
    /// The receiving node, or a pattern; by default `zc`.
    to: Option<String>,
    /// The access category; by default best effort, or video for MPEG.
    class: Option<Class>,
    /// The version of IP.
    ip: IpVersion,
    /// By default 0 s.
    start: Option<Spread<Time>>,
    /// By default never.
    stop: Option<Time>,
    /// A constant or MPEG flow begins at a random point of its cycle; by default only for a
    /// pattern or a `count`.
    random_phase: Option<bool>,
    /// Of each datagram, up to 2268 B over IPv4; by default what fills an Ethernet frame, or 1468 B
    /// for MPEG.
    payload: Option<Bytes>,
    /// Of payload, for `constant` and `poisson`; by default 1 Mb/s.
    rate: Option<BitRate>,
    /// MPEG: the pictures in a group; by default 15.
    gop_length: Option<u32>,
    /// MPEG: the pictures each second; by default 12.
    frame_rate: Option<f64>,
    /// MPEG: the size of an I frame; by default 1200 kbit.
    i_frame: Option<Bytes>,
    /// MPEG: by default 2 Mb/s.
    average_rate: Option<BitRate>,
    /// MPEG: the rate of an I frame; by default 10 Mb/s.
    peak_rate: Option<BitRate>,
    /// MPEG: by the paper's formulas, which is the default, or as in its figures.
    timing: Option<Timing>,
    /// MPEG: whether it is sent as RTP on port 5004, with the headers inside `payload`; by default not.
    rtp: Option<bool>,
}

#[derive(Clone)]
enum Generator {
    Plain(Source),
    Video(Mpeg),
}

/// A flow with its defaults settled. Its ends may still be patterns.
#[derive(Clone)]
pub(in crate::scenario) struct FlowPlan {
    /// One for each source at a sender.
    pub names: Vec<String>,
    from: String,
    to: String,
    class: Class,
    ip: IpVersion,
    generator: Generator,
}

impl FlowTable {
    pub fn plan(&mut self, index: usize) -> Result<FlowPlan, Invalid> {
        let name = self.name.get_or_insert_with(|| format!("flow{}", index + 1)).clone();
        check_name(&name)?;
        Invalid::outside("count", self.count.unwrap_or(1), 1..=1000)?;
        let numbered = |count| (1..=count).map(|number| format!("{name}.{number}")).collect();
        let names = self.count.map_or_else(|| vec![name.clone()], numbered);
        let from = self.from.get_or_insert_with(|| "train*.blue".into()).clone();
        let to = self.to.get_or_insert_with(|| "zc".into()).clone();

        let mut activity = Activity::default();
        activity.start = *self.start.get_or_insert(activity.start);
        activity.stop = self.stop;
        if matches!(self.kind, Kind::Constant | Kind::Mpeg) {
            // The flows that a pattern makes are independent devices, which would not send in step.
            let are_several = from.contains('*') || to.contains('*') || self.count.is_some();
            activity.random_phase = *self.random_phase.get_or_insert(are_several);
        } else {
            refuse("a flow that has no cycle", &[("random_phase", self.random_phase.is_some())])?;
        }
        let (generator, class) = match self.kind {
            Kind::Mpeg => (Generator::Video(self.camera(activity)?), Class::Video),
            _ => (Generator::Plain(self.source(activity)?), Class::BestEffort),
        };
        Ok(FlowPlan {
            names,
            from,
            to,
            class: *self.class.get_or_insert(class),
            ip: self.ip,
            generator,
        })
    }

    fn camera(&mut self, activity: Activity) -> Result<Mpeg, Invalid> {
        refuse("an MPEG flow, which has average_rate", &[("rate", self.rate.is_some())])?;
        let mut camera = Mpeg::default();
        camera.gop_length = *self.gop_length.get_or_insert(camera.gop_length);
        camera.frame_rate = *self.frame_rate.get_or_insert(camera.frame_rate);
        camera.i_frame = *self.i_frame.get_or_insert(camera.i_frame);
        camera.average_rate = *self.average_rate.get_or_insert(camera.average_rate);
        camera.peak_rate = *self.peak_rate.get_or_insert(camera.peak_rate);
        camera.payload = *self.payload.get_or_insert(camera.payload);
        camera.timing = *self.timing.get_or_insert(camera.timing);
        camera.rtp = self.rtp.unwrap_or_default();
        camera.activity = activity;
        Ok(camera)
    }

    fn source(&mut self, activity: Activity) -> Result<Source, Invalid> {
        refuse(
            "a flow that is not MPEG",
            &[
                ("gop_length", self.gop_length.is_some()),
                ("frame_rate", self.frame_rate.is_some()),
                ("i_frame", self.i_frame.is_some()),
                ("average_rate", self.average_rate.is_some()),
                ("peak_rate", self.peak_rate.is_some()),
                ("timing", self.timing.is_some()),
                ("rtp", self.rtp.is_some()),
            ],
        )?;
        let pace = match self.kind {
            Kind::Saturated => refuse("a saturated flow", &[("rate", self.rate.is_some())])
                .map(|()| Pace::Saturated)?,
            Kind::Poisson => Pace::Poisson(*self.rate.get_or_insert(mbps(1.0))),
            _ => Pace::Constant(*self.rate.get_or_insert(mbps(1.0))),
        };
        // What fills an Ethernet frame.
        let mut source =
            Source::new(pace, *self.payload.get_or_insert(Bytes(1500 - self.ip.headers().0)));
        source.activity = activity;
        Ok(source)
    }
}

impl FlowPlan {
    /// The names or patterns of its senders and its receivers.
    pub fn ends(&self) -> [&str; 2] {
        [&self.from, &self.to]
    }

    pub fn is_video(&self) -> bool {
        self.class == Class::Video || matches!(self.generator, Generator::Video(_))
    }

    pub fn activity(&self) -> Activity {
        match &self.generator {
            Generator::Plain(source) => source.activity,
            Generator::Video(camera) => camera.activity,
        }
    }

    /// What is left of it for an excerpt that `begins` so late. If it is under way by then, it
    /// starts again within `restart`.
    pub fn in_excerpt(
        &self,
        topology: &Topology,
        begins: Time,
        restart: Spread<Time>,
    ) -> Option<Self> {
        let mut activity = self.activity();
        let Spread { low, high } = activity.start;
        activity.start = match high < begins {
            true => Spread::between(restart.low, restart.high.min(restart.low + high - low)),
            false => Spread::between(low.max(begins) - begins, high - begins),
        };
        activity.stop = activity.stop.map(|stop| stop - begins);
        activity.check().ok()?;
        let mut flow = self.clone();
        match &mut flow.generator {
            Generator::Plain(source) => source.activity = activity,
            Generator::Video(camera) => camera.activity = activity,
        }
        let is_alone = |pattern| nodes(topology, "", pattern).is_ok_and(|found| found.len() == 1);
        let has_ends = self.ends().iter().all(|end| finds_node(topology, end));
        (has_ends && !(self.from == self.to && is_alone(&self.from))).then_some(flow)
    }

    pub fn start(&self) -> Time {
        self.activity().start.low
    }

    pub fn last_change(&self) -> Time {
        self.activity().stop.unwrap_or(self.activity().start.high)
    }

    /// The mean rate that each of its sources offers, with its key, unless it is saturated.
    pub fn rate(&self) -> Option<(&'static str, BitRate)> {
        match &self.generator {
            Generator::Plain(Source {
                pace: Pace::Constant(rate) | Pace::Poisson(rate), ..
            }) => Some(("rate", *rate)),
            Generator::Plain(_) => None,
            Generator::Video(camera) => Some(("average_rate", camera.average_rate)),
        }
    }

    /// Adds a flow for each pair of nodes that its ends match. `added` holds all flows so far.
    pub fn add_to<'a>(
        &'a self,
        net: &mut WorldBuilder,
        added: &mut BTreeSet<(&'a str, NodeId, NodeId)>,
    ) -> Result<(), Invalid> {
        let (senders, receivers) =
            (nodes(net.topology(), "from", &self.from)?, nodes(net.topology(), "to", &self.to)?);
        let count = senders.len() * receivers.len();
        Invalid::unless(
            added.len() + count * self.names.len() <= MOST_FLOWS,
            "from",
            format_args!("makes more than {MOST_FLOWS} flows in all"),
        )?;
        let pairs = senders.iter().flat_map(|&from| receivers.iter().map(move |&to| (from, to)));
        let pairs = pairs.filter(|(from, to)| from != to || count == 1);
        for (name, (from, to)) in
            pairs.flat_map(|ends| self.names.iter().map(move |name| (name, ends)))
        {
            // Flows are told apart, and their random streams keyed, by these three.
            Invalid::unless(
                added.insert((name, from, to)),
                "name",
                "another flow has the same name and the same ends",
            )?;
            let mut flow = Flow::new(name, from, to).class(self.class).version(self.ip);
            if matches!(self.generator, Generator::Video(Mpeg { rtp: true, .. })) {
                flow.ports = Some([RTP_PORT; 2]);
            }
            let flow = net.add_flow(flow)?;
            match &self.generator {
                Generator::Plain(source) => source.install(net, flow)?,
                Generator::Video(camera) => camera.install(net, flow)?,
            }
        }
        Ok(())
    }
}
