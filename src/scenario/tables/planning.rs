//! `[project]` and `[plan]`: whom a plan is for, and where its sites may stand.

use std::path::PathBuf;

use netsim_cbtc::Line;
use netsim_core::Invalid;
use netsim_core::units::Metres;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::sites::positions;
use super::{Files, refuse};
use crate::scenario::sheet::Sheet;
use crate::scenario::source::Fault;

const MOST_PLACES: usize = 50_000;
const MOST_STRETCHES: usize = 2000;
const LEAST_SPACING: Metres = Metres(1.0);
const LONGEST: Metres = Metres(2e6);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Project {
    /// The title of a plan's report.
    pub name: Option<String>,
    /// Whom it is for.
    pub customer: Option<String>,
    /// As in "B".
    pub revision: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct PlanTable {
    /// From each site to the next, at most.
    max_spacing: Option<Metres>,
    /// The same at least; by default 1 m.
    min_spacing: Option<Metres>,
    /// The positions that have a site in any case.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fixed: Vec<Metres>,
    /// The stretches inside which no site may stand.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    forbidden: Vec<Stretch>,
    /// The only other positions at which a site may stand, or the name of a table of them.
    candidates: Option<Candidates>,
    /// Which sheet of that table, if it is a workbook of several.
    sheet: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct Stretch {
    /// Where it begins.
    from: Metres,
    /// Where it ends.
    to: Metres,
}

#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
enum Candidates {
    List(Vec<Metres>),
    File(PathBuf),
}

impl<'de> Deserialize<'de> for Candidates {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Candidates;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("positions such as [\"0 m\", \"60 m\"], or the name of a table")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Candidates, E> {
                Ok(Candidates::File(name.into()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Candidates, A::Error> {
                Deserialize::deserialize(SeqAccessDeserializer::new(list)).map(Candidates::List)
            }
        }

        from.deserialize_any(Either)
    }
}

/// Where sites may stand, in metres.
#[derive(Debug, Clone)]
pub(crate) struct Siting {
    /// The least and the most from each site to the next.
    pub spacing: [f64; 2],
    pub fixed: Vec<f64>,
    pub forbidden: Vec<[f64; 2]>,
    pub candidates: Option<Vec<f64>>,
}

impl Siting {
    /// The stretch that rules out `position`. Its two ends are allowed.
    pub fn forbids(&self, position: f64) -> Option<[f64; 2]> {
        self.forbidden.iter().copied().find(|&[from, to]| from < position && position < to)
    }

    /// The length of a track may follow from its sites, and so be known only now.
    pub(in crate::scenario) fn check_on(&self, length: Metres) -> Result<(), Invalid> {
        let check = |key: String, position: f64| {
            let reason =
                format_args!("{position} m lies off the track, which has {:.1} m", length.0);
            // A position that is typed from a report may be rounded past the end.
            Invalid::unless((0.0..=length.0 + 0.05).contains(&position), &key, reason)
        };
        for (index, &position) in self.fixed.iter().enumerate() {
            check(format!("plan.fixed.{index}"), position)?;
        }
        self.candidates.iter().flatten().try_for_each(|&at| check("plan.candidates".into(), at))?;
        let mut starts = self.forbidden.iter().enumerate();
        starts
            .try_for_each(|(index, &[from, _])| check(format!("plan.forbidden.{index}.from"), from))
    }
}

impl PlanTable {
    pub fn siting(&mut self, line: &Line, files: &mut Files<'_>) -> Result<Siting, Fault> {
        let least = self.min_spacing.unwrap_or(LEAST_SPACING);
        Invalid::outside("plan.min_spacing", least, LEAST_SPACING..=LONGEST)?;
        Invalid::outside("plan.max_spacing", self.max_spacing.unwrap_or(least), least..=LONGEST)?;
        for (key, count) in
            [("plan.fixed", self.fixed.len()), ("plan.forbidden", self.forbidden.len())]
        {
            let reason = format_args!("may have {MOST_STRETCHES} entries");
            Invalid::unless(count <= MOST_STRETCHES, key, reason)?;
        }
        for (index, Stretch { from, to }) in self.forbidden.iter().enumerate() {
            Invalid::unless(
                from < to,
                &format!("plan.forbidden.{index}.to"),
                "must lie beyond from",
            )?;
        }
        let metres = |positions: &[Metres]| Vec::from_iter(positions.iter().map(|at| at.0));
        let siting = Siting {
            spacing: [least.0, self.max_spacing.map_or(f64::INFINITY, |most| most.0)],
            fixed: metres(&self.fixed),
            forbidden: self
                .forbidden
                .iter()
                .map(|stretch| [stretch.from.0, stretch.to.0])
                .collect(),
            candidates: self.candidates(line, files)?.as_deref().map(metres),
        };
        for (index, &position) in siting.fixed.iter().enumerate() {
            let key = format!("plan.fixed.{index}");
            if let Some([from, to]) = siting.forbids(position) {
                let reason = format!("lies in the forbidden stretch from {from} m to {to} m");
                return Err(Invalid::new(key, reason).into());
            }
            let is_near = |other: &f64| (other - position).abs() < least.0;
            let reason = format_args!("is less than {least} from another fixed site");
            Invalid::unless(!siting.fixed[..index].iter().any(is_near), &key, reason)?;
        }
        Ok(siting)
    }

    fn candidates(
        &mut self,
        line: &Line,
        files: &mut Files<'_>,
    ) -> Result<Option<Vec<Metres>>, Fault> {
        let places = match &mut self.candidates {
            Some(Candidates::File(file)) => {
                let (path, mut doubts) = (files.locate("plan.candidates", file)?, Vec::new());
                let expected = [&["name"], &positions::names()[..]].concat();
                let sheet =
                    Sheet::read((&path, self.sheet.as_deref()), &expected, MOST_PLACES + 1)?;
                let track = positions::Track::of(line, files.geography.as_ref());
                let places = positions::read(&sheet.table, &track, &mut doubts);
                files.warnings.extend(doubts.into_iter().map(|doubt| sheet.blame(doubt)));
                places.map_err(|error| sheet.blame(error))?
            }
            other => {
                refuse(
                    "a plan with no table of candidates",
                    &[("plan.sheet", self.sheet.is_some())],
                )?;
                let Some(Candidates::List(places)) = other else { return Ok(None) };
                places.clone()
            }
        };
        let reason = format_args!("may have {MOST_PLACES} positions");
        Invalid::unless(places.len() <= MOST_PLACES, "plan.candidates", reason)?;
        Ok(Some(places))
    }
}
