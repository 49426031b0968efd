//! Tests through the public interface, in one binary so that they link once.

mod ant;
mod built_in;
mod figures;
mod matrix;
mod msi;
mod nsma;
mod options;
mod properties;
mod refusals;
mod samples;
mod solvers;
mod spreadsheets;
mod three_columns;
