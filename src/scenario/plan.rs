//! A scenario with its files read and its defaults settled: all that a seed lacks to be a world.

use std::collections::BTreeSet;

use netsim_cbtc::{Assembly, Line, Simulation};
use netsim_core::units::Time;
use netsim_core::{Invalid, Seed};
use netsim_wifi::Wifi;
use netsim_wifi::phy::{Band, Phy};

use super::source::Fault;
use super::tables::{Antennas, Document, FaultTable, FlowPlan, LinkTable, Model, NodePlan};

const MOST_NODES: usize = 2000;

pub(super) struct Plan {
    pub wifi: Wifi,
    pub phy: Phy,
    pub line: Option<Line>,
    pub nodes: Vec<NodePlan>,
    pub flows: Vec<FlowPlan>,
    links: Vec<LinkTable>,
    faults: Vec<FaultTable>,
    warmup: Time,
}

/// For `map_err`: the error is in entry `index` of a repeated table.
fn within(table: &str, index: usize) -> impl FnOnce(Invalid) -> Invalid {
    move |invalid| invalid.within(format_args!("{table}.{index}"))
}

impl Plan {
    /// Fills the defaults into `document` as it goes.
    pub fn new(document: &mut Document, antennas: &mut Antennas<'_>) -> Result<Self, Fault> {
        document.check()?;
        let most = MOST_NODES >= document.node.len().max(document.link.len());
        Invalid::unless(
            most,
            "node",
            format_args!("a scenario may have {MOST_NODES} nodes and as many links"),
        )?;

        // The band changes no rate and no error.
        let phy =
            Phy::new(&document.radio, Band::High).map_err(|invalid| invalid.within("radio"))?;
        let mut wifi = Wifi::default();
        (wifi.radio, wifi.handover, wifi.shortcuts) =
            (document.radio.clone(), document.handover.clone(), document.simulation);
        wifi.propagation =
            document.propagation.build().map_err(|invalid| invalid.within("propagation"))?;
        document.handover.lost_frames = Some(wifi.handover.lost_frame_limit());
        document.handover.max_dwell = Some(wifi.handover.longest_dwell(wifi.radio.beacon_interval));
        if wifi.radio.rate_control == netsim_wifi::rate::RateAlgorithm::Constant {
            document.radio.data_rate.get_or_insert(netsim_core::units::BitRate(
                (phy.bit_rate(phy.data_rate()).0 / 1e5).round() * 1e5,
            ));
        }

        let line = document.line(antennas)?;
        let nodes = document
            .node
            .iter_mut()
            .enumerate()
            .map(|(index, node)| node.plan(index, wifi.radio.standard, antennas));
        let flows = document
            .flow
            .iter_mut()
            .enumerate()
            .map(|(index, flow)| flow.plan(index).map_err(within("flow", index)));
        let plan = Self {
            nodes: nodes.collect::<Result<_, _>>()?,
            flows: flows.collect::<Result<_, _>>()?,
            links: document.link.clone(),
            faults: document.fault.clone(),
            warmup: document.warmup,
            line,
            wifi,
            phy,
        };
        if document.propagation.model == Model::TwoRay {
            plan.check_heights()?;
        }
        Ok(plan)
    }

    /// An antenna on the ground is cancelled by its own reflection.
    fn check_heights(&self) -> Result<(), Invalid> {
        let above = |key: &str, height: f64| {
            Invalid::unless(height > 0.0, key, "the two-ray model needs antennas above the ground")
        };
        if let Some(line) = &self.line {
            above("trackside.height", line.trackside.height.0)?;
            for (index, train) in line.trains.iter().enumerate() {
                above("antenna_height", train.antenna_height.0).map_err(within("train", index))?;
            }
        }
        let mut radios = self.nodes.iter().enumerate().filter(|(_, node)| node.radio.is_some());
        radios.try_for_each(|(index, node)| {
            above("position", node.position.z).map_err(within("node", index))
        })
    }

    /// A channel that is in use, and so the band of all.
    pub fn first_channel(&self) -> Option<u8> {
        let of_line =
            self.line.iter().filter_map(|line| line.trackside.channels.as_ref()).flatten();
        let of_nodes = self.nodes.iter().filter_map(|node| Some(&node.radio.as_ref()?.channels));
        of_line.chain(of_nodes).flatten().next().copied()
    }

    pub fn build(&self, seed: Seed) -> Result<Simulation, Invalid> {
        let mut assembly = Assembly::new(seed, self.wifi.clone())?;
        assembly.net.set_warmup(self.warmup);
        if let Some(line) = &self.line {
            assembly.add_line(line)?;
        }
        for (index, node) in self.nodes.iter().enumerate() {
            node.add_to(&mut assembly).map_err(within("node", index))?;
        }
        for (index, link) in self.links.iter().enumerate() {
            link.add_to(&mut assembly.net).map_err(within("link", index))?;
        }
        let mut added = BTreeSet::new();
        for (index, flow) in self.flows.iter().enumerate() {
            flow.add_to(&mut assembly.net, &mut added).map_err(within("flow", index))?;
        }
        for (index, fault) in self.faults.iter().enumerate() {
            fault.add_to(&mut assembly.net).map_err(within("fault", index))?;
        }
        assembly.build()
    }
}
