//! `--set key.path=value`, applied to the parsed file before anything is checked.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue};

use super::tree::Tree;

/// The tables that a file may have several of.
const REPEATED: [&str; 7] = ["train", "flow", "node", "link", "fault", "section", "noise"];
const DEEPEST_KEY: usize = 8;

/// Applies one override. All that it adds gets `span`, so that errors lead back to it.
pub(super) fn apply<'i>(
    root: &mut DeTable<'i>,
    setting: &'i str,
    span: Range<usize>,
) -> Result<(), String> {
    let (key, text) =
        setting.split_once('=').ok_or("expected KEY=VALUE, as in train.speed=\"80 km/h\"")?;
    let names: Vec<_> = key.split('.').map(|name| super::spelling::key(name.trim())).collect();
    let path: Vec<_> = names.iter().map(String::as_str).collect();
    if path.contains(&"") || path.len() > DEEPEST_KEY {
        return Err(format!("{key:?} is not a key"));
    }
    if path.len() > 1 && REPEATED.contains(&path[0]) && !root.contains_key(path[0]) {
        if path[0] != "train" {
            return Err(format!("the scenario has no [[{}]]", path[0]));
        }
        // A file with no train has the default one.
        let trains =
            [Spanned::new(span.clone(), DeValue::Table(DeTable::new()))].into_iter().collect();
        root.insert(
            Spanned::new(span.clone(), "train".into()),
            Spanned::new(span.clone(), DeValue::Array(trains)),
        );
    }
    set_in_table(root, &path, &read_value(text.trim(), &span))
}

/// A TOML value or, failing that, a string or a list of strings that lacks its quotes.
fn read_value<'i>(text: &'i str, span: &Range<usize>) -> Tree<'i> {
    let list = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .filter(|inner| !inner.contains('['));
    match (DeValue::parse(text), list) {
        (Ok(value), _) => respan(value, span),
        (_, Some(list)) => {
            let items = list.split(',').map(|item| read_value(item.trim(), span));
            Spanned::new(span.clone(), DeValue::Array(items.collect()))
        }
        _ => Spanned::new(span.clone(), DeValue::String(text.into())),
    }
}

fn respan<'i>(value: Tree<'i>, span: &Range<usize>) -> Tree<'i> {
    let inner = match value.into_inner() {
        DeValue::Array(items) => {
            DeValue::Array(items.into_iter().map(|item| respan(item, span)).collect())
        }
        DeValue::Table(table) => {
            let entry = |(key, value): (Spanned<_>, _)| {
                (Spanned::new(span.clone(), key.into_inner()), respan(value, span))
            };
            DeValue::Table(table.into_iter().map(entry).collect())
        }
        plain => plain,
    };
    Spanned::new(span.clone(), inner)
}

fn set_in_table<'i>(
    table: &mut DeTable<'i>,
    path: &[&str],
    value: &Tree<'i>,
) -> Result<(), String> {
    if let Some(replaced) = super::spelling::alternative(path[0]) {
        table.remove(replaced);
    }
    let empty = || Spanned::new(value.span(), DeValue::Table(DeTable::new()));
    let entry =
        table.entry(Spanned::new(value.span(), path[0].to_owned().into())).or_insert_with(empty);
    set(entry, path[0], &path[1..], value)
}

/// Sets what `path` names inside `target`, which is the value of the key `name`.
fn set<'i>(
    target: &mut Tree<'i>,
    name: &str,
    path: &[&str],
    value: &Tree<'i>,
) -> Result<(), String> {
    match (target.get_mut(), path) {
        (_, []) => *target = value.clone(),
        (DeValue::Table(table), _) => set_in_table(table, path, value)?,
        (DeValue::Array(items), _) => set_in_list(items, name, path, value)?,
        // The name of a built-in antenna is short for a table.
        (DeValue::String(model), _) if name == "antenna" => {
            let (mut table, model) = (DeTable::new(), DeValue::String(model.clone()));
            if !["file", "gain"].contains(&path[0]) {
                table.insert(
                    Spanned::new(value.span(), "model".into()),
                    Spanned::new(target.span(), model),
                );
            }
            set_in_table(&mut table, path, value)?;
            *target.get_mut() = DeValue::Table(table);
        }
        _ => return Err(format!("{name} is a single value, so it has no key {}", path[0])),
    }
    Ok(())
}

/// `path` starts with the number of one item, or else applies to all of them.
fn set_in_list<'i>(
    items: &mut DeArray<'i>,
    name: &str,
    path: &[&str],
    value: &Tree<'i>,
) -> Result<(), String> {
    let count = items.len();
    match path[0].parse::<usize>() {
        Ok(index) => match items.get_mut(index) {
            Some(item) => set(item, name, &path[1..], value),
            None => Err(format!(
                "there is no {name}.{index}: the scenario has {count}, numbered from 0"
            )),
        },
        Err(_) if count == 0 => Err(format!("the scenario has no {name}")),
        Err(_) => items.iter_mut().try_for_each(|item| set(item, name, path, value)),
    }
}
