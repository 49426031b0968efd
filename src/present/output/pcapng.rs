//! One pcapng file for all devices of the chosen nodes, with a comment at each handover and brake.

use std::any::Any;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::BufWriter;
use std::path::PathBuf;

use netsim_cbtc::control::Brake;
use netsim_core::capture::PcapNg;
use netsim_core::units::Time;
use netsim_core::{DeviceId, Topology};
use netsim_wifi::report::Association;

use super::folder::Folder;
use crate::Error;

pub(super) struct JointCapture {
    file: PcapNg<BufWriter<File>>,
    /// The path to name in messages.
    destination: PathBuf,
    topology: Topology,
}

impl JointCapture {
    pub fn new(
        folder: &mut Folder,
        topology: &Topology,
        devices: &BTreeSet<DeviceId>,
    ) -> Result<Self, Error> {
        let staged = folder.claim("run.pcapng")?;
        let file = File::create(&staged.path)
            .and_then(|file| {
                PcapNg::new(BufWriter::with_capacity(1 << 17, file), topology, devices)
            })
            .map_err(Error::writing(&staged.destination))?;
        Ok(Self { file, destination: staged.destination, topology: topology.clone() })
    }

    pub fn add(
        &mut self,
        now: Time,
        device: DeviceId,
        at: Time,
        bytes: &[u8],
    ) -> Result<(), Error> {
        self.file.add(now, device, at, bytes).map_err(Error::writing(&self.destination))
    }

    pub fn record(&mut self, now: Time, record: &dyn Any) {
        let seconds = now.as_seconds();
        if let Some(joined) = record.downcast_ref::<Association>()
            && let Some(old) = joined.handover()
        {
            let [station, from, to] = [joined.station, old.from.node, joined.to.node]
                .map(|node| self.topology.name(node));
            let (outage, cause) = ((now - old.down_at).as_millis(), old.cause.name());
            let text = format!(
                "Handover of {station} from {from} to {to} at {seconds:.3} s: outage {outage:.1} ms, {cause}"
            );
            self.file.comment(now, Some(joined.station), text);
        } else if let Some(Brake { train, sequence, position, .. }) = record.downcast_ref() {
            let text = format!(
                "Emergency brake of train{train} at {seconds:.3} s and {:.1} m: no EOA in time for LOC {sequence}",
                position.0
            );
            self.file.comment(now, None, text);
        }
    }

    pub fn finish(self, end: Time) -> Result<(), Error> {
        self.file.finish(end).map(drop).map_err(Error::writing(&self.destination))
    }
}
