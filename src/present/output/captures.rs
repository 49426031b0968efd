//! The captures of a run: one pcap file for each device of the chosen nodes, and one pcapng for all.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::OpenOptions;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use netsim_cbtc::Simulation;
use netsim_core::capture::Pcap;
use netsim_core::units::Time;
use netsim_core::{DeviceId, Taps, Topology};

use super::folder::Folder;
use super::pcapng::JointCapture;
use crate::Error;
use crate::error::Location;
use crate::present::wireshark::PROFILE;
use crate::scenario::matching_nodes;

const BUFFER: usize = 32 << 10;

/// The devices of the nodes that `patterns` name. `train1` stands for all of `train1.*`.
pub(super) fn select(
    topology: &Topology,
    flag: &str,
    patterns: &[String],
) -> Result<BTreeSet<DeviceId>, Error> {
    let mut devices = BTreeSet::new();
    for pattern in patterns.iter().map(|pattern| pattern.trim()) {
        let wider = if pattern == "all" { "*".into() } else { format!("{pattern}.*") };
        let nodes = matching_nodes(topology, pattern)
            .or_else(|cause| matching_nodes(topology, &wider).map_err(|_| cause));
        let nodes = nodes.map_err(|cause| Location::Named(flag.into()).blame(cause))?;
        devices.extend(nodes.into_iter().flat_map(|node| topology.devices_of(node)));
    }
    Ok(devices)
}

/// Writes the dissector and the profile with which Wireshark shows the captures of `simulation`.
pub(super) fn equip_wireshark(folder: &mut Folder, simulation: &Simulation) -> Result<(), Error> {
    if simulation.layout().is_some() {
        folder.write("cbtc.lua", netsim_cbtc::control::DISSECTOR)?;
    }
    PROFILE.iter().try_for_each(|(name, text)| folder.write(&format!("wireshark/{name}"), text))
}

/// Opens its file for each write, because a line has more devices than a process may have files.
#[derive(Debug)]
struct Appender(PathBuf);

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        OpenOptions::new().create(true).append(true).open(&self.0)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Captures {
    /// Each with the path to name in messages.
    files: BTreeMap<DeviceId, (Pcap<BufWriter<Appender>>, PathBuf)>,
    joint: Option<JointCapture>,
    taps: Taps,
}

impl Captures {
    pub fn new(
        folder: &mut Folder,
        topology: &Topology,
        devices: &BTreeSet<DeviceId>,
    ) -> Result<Self, Error> {
        let (mut files, mut stems) = (BTreeMap::new(), BTreeSet::new());
        for &id in devices {
            let device = topology.device(id);
            // Only characters that are safe in any shell and file system, and no two names alike.
            let node = topology
                .name(device.node)
                .replace(|c: char| !c.is_ascii_alphanumeric() && !".-_".contains(c), "_");
            let mut stem = format!("{}-{}", node.trim_start_matches(['.', '-']), device.name);
            if !stems.insert(stem.to_lowercase()) || stem.starts_with('-') {
                stem = format!("device{}_{stem}", id.index());
            }
            let file = folder.claim(&format!("pcap/{stem}.pcap"))?;
            let pcap =
                Pcap::new(BufWriter::with_capacity(BUFFER, Appender(file.path)), device.framing);
            files.insert(id, (pcap.map_err(Error::writing(&file.destination))?, file.destination));
        }
        Ok(Self { files, joint: None, taps: devices.iter().copied().collect() })
    }

    /// Also writes the devices of the nodes that `patterns` name to one pcapng file, if there are any.
    pub fn add_pcapng(
        &mut self,
        folder: &mut Folder,
        simulation: &Simulation,
        patterns: &[String],
    ) -> Result<(), Error> {
        let topology = simulation.world().topology();
        let devices = select(topology, "--pcapng", patterns)?;
        if !devices.is_empty() {
            equip_wireshark(folder, simulation)?;
            self.joint = Some(JointCapture::new(folder, topology, &devices)?);
            self.taps = self.files.keys().chain(&devices).copied().collect();
        }
        Ok(())
    }

    pub fn record(&mut self, now: Time, record: &dyn Any) {
        self.joint.iter_mut().for_each(|joint| joint.record(now, record));
    }

    pub fn taps(&self) -> Taps {
        self.taps.clone()
    }

    pub fn add(
        &mut self,
        now: Time,
        device: DeviceId,
        at: Time,
        bytes: &[u8],
    ) -> Result<(), Error> {
        self.joint.iter_mut().try_for_each(|joint| joint.add(now, device, at, bytes))?;
        self.files
            .get_mut(&device)
            .map_or(Ok(()), |(pcap, path)| pcap.add(now, at, bytes).map_err(Error::writing(path)))
    }

    pub fn finish(&mut self, end: Time) -> Result<(), Error> {
        self.joint.take().map_or(Ok(()), |joint| joint.finish(end))?;
        std::mem::take(&mut self.files)
            .into_values()
            .try_for_each(|(pcap, path)| pcap.finish(end).map(drop).map_err(Error::writing(&path)))
    }
}
