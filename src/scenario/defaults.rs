//! Which of the defaults that can decide a result the user has stated.
//!
//! A resolved scenario writes all defaults out, so it ends with a comment for each that was assumed.
//! Such a key stays assumed until its value is changed or an override gives it.

use std::collections::BTreeSet;
use std::fmt::Write;

use toml::Value;

use super::source::Source;
use super::tables::Document;

const MARK: &str = "# assumed: ";

/// Those of them that a resolved scenario writes out.
const DECISIVE: [&str; 24] = [
    "seed",
    "radio.tx_power",
    "propagation.model",
    "propagation.exponent",
    "propagation.exponents",
    "propagation.width",
    "propagation.height",
    "propagation.diameter",
    "propagation.roughness",
    "propagation.feed_loss",
    "shadowing.sigma",
    "fading.model",
    "handover.threshold",
    "handover.retune_time",
    "handover.max_dwell",
    "handover.security",
    "handover.reroute_delay",
    "trackside.antenna",
    "train.0.antenna",
    "cbtc.validity",
    "link_model.handover_time",
    "link_model.loss",
    "link_model.blue_leaves_at",
    "link_model.red_leaves_at",
];

/// Each of those keys that `document` has, with its comment.
fn comments(document: &Document) -> Vec<(&'static str, String)> {
    // By way of its text, since a second serializer of all tables would be slow to compile.
    let table = toml::to_string(document).ok().and_then(|text| text.parse().ok());
    let Some(root) = table.map(Value::Table) else { return Vec::new() };
    let comment = |key: &'static str| {
        let value = key.split('.').try_fold(&root, |value, part| match part.parse::<usize>() {
            Ok(index) => value.get(index),
            Err(_) => value.get(part),
        });
        Some((key, format!("{MARK}{key} = {}", value?)))
    };
    DECISIVE.into_iter().filter_map(comment).collect()
}

/// The keys that `source` gives only because an earlier scenario has assumed them.
pub(super) fn inherited(source: &Source, document: &Document) -> BTreeSet<&'static str> {
    let marks: BTreeSet<_> = source.text().lines().filter(|line| line.starts_with(MARK)).collect();
    if marks.is_empty() {
        return BTreeSet::new();
    }
    let holds =
        |(key, comment): &(&str, String)| marks.contains(&**comment) && !source.overrides(key);
    comments(document).into_iter().filter(holds).map(|(key, _)| key).collect()
}

/// What follows the resolved text of `document`.
pub(super) fn footer(document: &Document, states: impl Fn(&str) -> bool) -> String {
    let mut text = String::new();
    for (_, comment) in comments(document).iter().filter(|(key, _)| !states(key)) {
        let _ = write!(text, "\n{comment}");
    }
    if text.is_empty() { text } else { text + "\n" }
}
