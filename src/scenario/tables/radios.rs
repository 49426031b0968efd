//! `[radio.blue]`, `[handover.red]` and a node's `wifi.radio`: tables that override another.
//!
//! Each is laid over the table that it overrides before it is read, so that its keys, defaults and
//! errors are that table's own.

use std::collections::BTreeMap;

use netsim_cbtc::Colour;
use netsim_core::Invalid;
use netsim_wifi::RadioSettings;
use netsim_wifi::roaming::Handover;
use toml::de::DeValue;

use super::Document;
use crate::Error;
use crate::scenario::source::Reader;
use crate::scenario::spelling::alternative;
use crate::scenario::tree::Tree;

/// The settings that the overriding tables give.
#[derive(Debug, Clone, Default)]
pub(in crate::scenario) struct Overrides {
    /// By colour.
    pub radio: [Option<RadioSettings>; 2],
    pub handover: [Option<Handover>; 2],
    /// By the number of the node.
    pub nodes: BTreeMap<usize, RadioSettings>,
    /// The tables of the colours, as they were written.
    pub written: toml::Table,
}

impl Overrides {
    pub fn is_empty(&self) -> bool {
        self.written.is_empty() && self.nodes.is_empty()
    }

    pub fn check(&self) -> Result<(), Invalid> {
        for (side, colour) in Colour::BOTH.map(Colour::name).into_iter().enumerate() {
            let radio = self.radio[side].iter().try_for_each(RadioSettings::check);
            radio.map_err(|invalid| invalid.within(format_args!("radio.{colour}")))?;
            let handover = self.handover[side].iter().try_for_each(Handover::check);
            handover.map_err(|invalid| invalid.within(format_args!("handover.{colour}")))?;
        }
        self.nodes.iter().try_for_each(|(index, radio)| {
            radio.check().map_err(|invalid| invalid.within(format_args!("node.{index}.wifi.radio")))
        })
    }
}

/// Takes the tables of both colours out of the table `name`.
fn take_colours<'i>(root: &mut DeValue<'i>, name: &str) -> [Option<Tree<'i>>; 2] {
    Colour::BOTH.map(|colour| {
        let DeValue::Table(root) = &mut *root else { return None };
        let DeValue::Table(table) = root.get_mut(name)?.get_mut() else { return None };
        table.remove(colour.name())
    })
}

/// `top`, with the keys that it lacks from the first of `below` that has them.
fn laid_over<'i>(top: &Tree<'i>, below: &[Option<&Tree<'i>>]) -> Tree<'i> {
    let mut merged = top.clone();
    if let DeValue::Table(merged) = merged.get_mut() {
        let tables = below.iter().flatten().filter_map(|table| table.get_ref().as_table());
        for table in tables {
            let is_replaced =
                |key: &str| alternative(key).is_some_and(|other| merged.contains_key(other));
            let inherited: Vec<_> =
                table.iter().filter(|(key, _)| !is_replaced(key.get_ref())).collect();
            for (key, value) in inherited {
                merged.entry(key.clone()).or_insert_with(|| value.clone());
            }
        }
    }
    merged
}

impl Document {
    pub fn read(reader: &Reader<'_>, mut root: DeValue<'_>) -> Result<Self, Error> {
        let [radios, handovers] = ["radio", "handover"].map(|name| take_colours(&mut root, name));
        let mut document: Self = reader.read_root(root.clone())?;
        let mut overrides = Overrides::default();
        for (side, colour) in Colour::BOTH.map(Colour::name).into_iter().enumerate() {
            if let Some(table) = &radios[side] {
                overrides.radio[side] = Some(reader.read(laid_over(table, &[root.get("radio")]))?);
            }
            if let Some(table) = &handovers[side] {
                overrides.handover[side] =
                    Some(reader.read(laid_over(table, &[root.get("handover")]))?);
            }
            for (name, table) in [("radio", &radios[side]), ("handover", &handovers[side])] {
                let Some(table) = table else { continue };
                let outer = overrides.written.entry(name).or_insert(toml::Table::new().into());
                if let Some(outer) = outer.as_table_mut() {
                    outer.insert(colour.into(), reader.read(table.clone())?);
                }
            }
        }
        for (index, node) in document.node.iter().enumerate() {
            let wifi = root
                .get("node")
                .and_then(|nodes| nodes.get_ref().get(index)?.get_ref().get("wifi"));
            if let Some(table) = wifi.and_then(|wifi| wifi.get_ref().get("radio")) {
                let of_network = node.colour().and_then(|colour| radios[colour as usize].as_ref());
                let merged = laid_over(table, &[of_network, root.get("radio")]);
                overrides.nodes.insert(index, reader.read(merged)?);
            }
        }
        document.overrides = overrides;
        Ok(document)
    }

    /// Those of a network of the line, or else of all others.
    pub fn radio_of(&self, colour: Option<Colour>) -> &RadioSettings {
        colour
            .and_then(|colour| self.overrides.radio[colour as usize].as_ref())
            .unwrap_or(&self.radio)
    }

    pub fn handover_of(&self, colour: Option<Colour>) -> &Handover {
        let own = colour.and_then(|colour| self.overrides.handover[colour as usize].as_ref());
        own.unwrap_or(&self.handover)
    }
}
