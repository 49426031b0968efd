//! A scenario with its files read and its defaults settled: all that a seed lacks to be a world.

use std::collections::BTreeSet;

use netsim_cbtc::{Assembly, Line, Simulation};
use netsim_core::units::Time;
use netsim_core::{Invalid, Seed};
use netsim_wifi::Wifi;
use netsim_wifi::phy::{Band, Phy};

use super::source::Fault;
use super::tables::{
    Document, FaultTable, Files, FlowPlan, LinkTable, NodePlan, NoisePlan, Surroundings,
};

const MOST_TABLES: usize = 2000;

pub(super) struct Plan {
    pub wifi: Wifi,
    pub phy: Phy,
    pub line: Option<Line>,
    pub nodes: Vec<NodePlan>,
    pub noises: Vec<NoisePlan>,
    pub surroundings: Surroundings,
    /// Whether levels depend on positions along the line.
    pub follows_line: bool,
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
    pub fn new(document: &mut Document, files: &mut Files<'_>) -> Result<Self, Fault> {
        document.check()?;
        for (table, count) in [
            ("node", document.node.len()),
            ("noise", document.noise.len()),
            ("link", document.link.len()),
            ("fault", document.fault.len()),
        ] {
            let reason = format_args!("a scenario may have {MOST_TABLES} of these tables");
            Invalid::unless(count <= MOST_TABLES, &format!("{table}.{MOST_TABLES}"), reason)?;
        }

        // The band changes no rate and no error.
        let phy =
            Phy::new(&document.radio, Band::High).map_err(|invalid| invalid.within("radio"))?;
        let mut wifi = Wifi::default();
        (wifi.radio, wifi.handover, wifi.shortcuts) =
            (document.radio.clone(), document.handover.clone(), document.simulation);
        wifi.shadowing = document.shadowing;
        wifi.fading = document.fading.build().map_err(|invalid| invalid.within("fading"))?;
        document.handover.lost_frames = Some(wifi.handover.lost_frame_limit());
        document.handover.max_dwell = Some(wifi.handover.longest_dwell(wifi.radio.beacon_interval));
        if wifi.radio.rate_control == netsim_wifi::rate::RateAlgorithm::Constant {
            document.radio.data_rate.get_or_insert(netsim_core::units::BitRate(
                (phy.bit_rate(phy.data_rate()).0 / 1e5).round() * 1e5,
            ));
        }

        let mut line = document.bare_line(files)?;
        let alignment = line.as_ref().and_then(|line| line.alignment.as_deref());
        let surroundings;
        (wifi.propagation, surroundings) = document.propagation(alignment, files)?;
        if let Some(line) = &mut line {
            document.equip(line, &surroundings, files)?;
        }
        let noises =
            document.noise.iter_mut().enumerate().map(|(index, noise)| noise.plan(index, files));
        let noises = noises.collect::<Result<_, _>>()?;
        let nodes = document
            .node
            .iter_mut()
            .enumerate()
            .map(|(index, node)| node.plan(index, wifi.radio.standard, files));
        let flows = document
            .flow
            .iter_mut()
            .enumerate()
            .map(|(index, flow)| flow.plan(index).map_err(within("flow", index)));
        Ok(Self {
            nodes: nodes.collect::<Result<_, _>>()?,
            flows: flows.collect::<Result<_, _>>()?,
            links: document.link.clone(),
            faults: document.fault.clone(),
            warmup: document.warmup,
            line,
            wifi,
            phy,
            noises,
            surroundings,
            follows_line: document.propagation.follows_line() || !document.section.is_empty(),
        })
    }

    /// A channel that is in use, and so the band of all.
    pub fn first_channel(&self) -> Option<u8> {
        let of_line =
            self.line.iter().filter_map(|line| line.trackside.channels.as_ref()).flatten();
        let of_nodes = self.nodes.iter().filter_map(|node| Some(&node.radio.as_ref()?.channels));
        of_line.chain(of_nodes).flatten().next().copied()
    }

    /// `place` draws the sites and the shadowing, and `seed` all else.
    pub fn build(&self, place: Seed, seed: Seed) -> Result<Simulation, Invalid> {
        let (mut assembly, mut failures) = (self.assemble(place, seed)?, 0);
        for (index, fault) in self.faults.iter().enumerate() {
            fault.add_to(&mut assembly.net, &mut failures).map_err(within("fault", index))?;
        }
        assembly.build()
    }

    /// All but the faults.
    pub fn assemble(&self, place: Seed, seed: Seed) -> Result<Assembly, Invalid> {
        let mut assembly = Assembly::in_place(place, seed, self.wifi.clone())?;
        assembly.net.set_warmup(self.warmup);
        if let Some(line) = &self.line {
            assembly.add_line(line)?;
        }
        let alignment = self.line.as_ref().and_then(|line| line.alignment.as_deref());
        for (index, node) in self.nodes.iter().enumerate() {
            node.add_to(&mut assembly, alignment).map_err(within("node", index))?;
        }
        for (index, noise) in self.noises.iter().enumerate() {
            noise.add_to(&mut assembly, alignment).map_err(within("noise", index))?;
        }
        let mut ports = 0;
        for (index, link) in self.links.iter().enumerate() {
            link.add_to(&mut assembly.net, &mut ports).map_err(within("link", index))?;
        }
        let mut added = BTreeSet::new();
        for (index, flow) in self.flows.iter().enumerate() {
            flow.add_to(&mut assembly.net, &mut added).map_err(within("flow", index))?;
        }
        Ok(assembly)
    }
}
