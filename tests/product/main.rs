//! Tests of the whole product, through scenarios and the command. They are one program, so that
//! they are linked once.

mod antenna;
mod brakes;
mod captures;
mod command;
mod control;
mod driving;
mod equipment;
mod files;
mod fingerprints;
mod imports;
mod kinds;
mod library;
mod limits;
mod line;
mod manual;
mod models;
mod ns3;
mod planning;
mod radio;
mod radios;
mod random_scenarios;
mod released;
mod repeatability;
mod roaming;
mod slurm;
mod spelling;
#[path = "../support/mod.rs"]
mod support;
mod surroundings;
mod surveys;
mod sweep;
mod tenders;
mod track;
mod tunnels;
mod verdicts;
