//! The readers, on samples that are generated here.

mod formats;
mod gtfs;
mod joining;
mod refusals;
mod samples;
mod selection;
