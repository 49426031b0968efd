//! `cbtcsim capture`.

use std::path::PathBuf;

use clap::Args;

use super::options::{Outlet, Status};
use super::terminal::{self, Console};
use crate::Error;
use crate::present::capture as present;
use crate::studies::{self, CaptureOptions};

#[derive(Args)]
pub(super) struct Capture {
    /// A pcap or pcapng file of 802.11 frames, which may be compressed with gzip
    file: PathBuf,

    /// List only the station with this MAC address, and give its settings
    #[arg(long, value_name = "MAC")]
    station: Option<String>,

    /// Write report.html, summary.json, modem.toml and CSV tables to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Capture {
    pub fn execute(self, json: bool) -> Result<Status, Error> {
        let name = self.file.file_name().unwrap_or_default().to_string_lossy().into();
        let mut outlet = Outlet::new("capture", name, self.out.as_deref(), json)?;
        outlet.check_room(&present::FILES)?;
        let Console { control, bar, .. } = Console::new(terminal::progress_bar(0))?;
        let options = CaptureOptions { station: self.station };
        let result = studies::capture(&self.file, &options, &control)?;
        bar.finish_and_clear();
        result.warnings().iter().for_each(terminal::warn);
        if let Some(folder) = &mut outlet.folder {
            present::write_files(folder, &result)?;
        }
        let status = outlet.conclude(&result, &present::page(&result))?;
        Ok(if result.partial { Status::Interrupted } else { status })
    }
}
