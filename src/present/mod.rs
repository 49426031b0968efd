//! From a result to what people see: a page as text or HTML, charts, tables and the output folder.

pub(crate) mod brakes;
pub(crate) mod capture;
pub(crate) mod coverage;
pub(crate) mod fit;
mod grid;
pub(crate) mod model;
pub(crate) mod output;
pub(crate) mod plan;
pub(crate) mod report;
pub(crate) mod reproduce;
pub(crate) mod run;
pub(crate) mod sweep;
pub(crate) mod wireshark;
