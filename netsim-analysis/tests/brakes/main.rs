//! The three methods against published values and against each other.

mod agreement;
mod cases;
mod fit;
mod formula;
mod handover_table;
mod refusals;
mod tallies;
