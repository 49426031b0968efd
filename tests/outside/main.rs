//! Checks that need outside programs: tshark, Chromium, Slurm and strace. `.ci/run` installs and runs them.

mod browser;
mod schema;
mod slurm;
#[path = "../support/mod.rs"]
mod support;
mod wireshark;
mod wireshark_analysis;
