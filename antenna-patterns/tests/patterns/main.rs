//! Tests through the public interface, in one binary so that they link once.

mod built_in;
mod msi;
mod properties;
mod refusals;
mod samples;
mod three_columns;
