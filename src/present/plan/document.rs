//! A plan as the report that a customer signs. Scenario keys appear only in its last part.

use std::path::Path;

use super::tables::{self, Listing};
use crate::numbers::{counted, figure, place};
use crate::present::report::{Axis, Chart, Mark, Page, Pen, Series, Table, line, without_folders};
use crate::scenario::Unit;
use crate::studies::campaign::digest;
use crate::studies::coverage::Coverage;
use crate::studies::plan::draws::{DRAWS, WorstLink};
use crate::studies::plan::summary::{Plan, PlanSummary};
use crate::studies::verdicts::{Assessment, Verdict};
use crate::{Error, Scenario};

fn verdict(summary: &PlanSummary) -> (Verdict, String) {
    let assessment = &summary.assessment;
    let subjects = |verdict| {
        Vec::from_iter(assessment.with_verdict(verdict).map(|check| tables::subject(check.name)))
            .join("; ")
    };
    match assessment.verdict {
        _ if summary.sites.is_empty() => {
            (Verdict::Missed, "No sites can meet the requirements".into())
        }
        Some(Verdict::Met) => (Verdict::Met, "The plan meets every requirement".into()),
        Some(Verdict::Missed) => (
            Verdict::Missed,
            format!("The plan does not meet the requirement on {}", subjects(Verdict::Missed)),
        ),
        Some(open) => {
            (open, format!("The plan is not shown to meet the requirement on {}", subjects(open)))
        }
        None => (Verdict::NotJudged, "No requirement was stated".into()),
    }
}

/// Those of the first page, and of the workbook's first sheet.
pub(super) fn facts(plan: &Plan, given: &Scenario) -> Vec<(&'static str, String)> {
    let (project, summary) = (given.project(), &plan.summary);
    let layout = plan.planned.as_ref().unwrap_or(given).layout();
    let line = layout.map(|layout| {
        let ends = layout
            .start_chainage
            .map(|_| [0.0, layout.length.0].map(|end| place(layout, end, 0)).join(" to "));
        let stations =
            (!layout.stations.is_empty()).then(|| counted(layout.stations.len(), "station"));
        Vec::from_iter(
            [Some(format!("{:.3} km", layout.length.0 / 1e3)), ends, stations]
                .into_iter()
                .flatten(),
        )
        .join(", ")
    });
    let failure =
        summary.worst_failure.as_ref().zip(layout).map(|(failure, layout)| failure.words(layout));
    let facts = [
        ("Customer", project.customer),
        ("Revision", project.revision),
        ("Line", line),
        ("Radiated (EIRP)", summary.eirp_dbm.map(|eirp| eirp.to_string())),
        (
            "Worst failure",
            plan.planned.is_some().then_some(failure.unwrap_or("none is planned for".into())),
        ),
    ];
    facts.into_iter().filter_map(|(label, fact)| Some((label, fact?))).collect()
}

/// The plan's title, verdict, size and assumptions, and its facts.
pub(super) fn overview(plan: &Plan, given: &Scenario) -> Listing {
    let assumed =
        plan.summary.assessment.assumptions.iter().map(|each| ("Assumed", each.text.clone()));
    let first = [
        ("Project", title(given)),
        ("Verdict", verdict(&plan.summary).1),
        ("Sites", super::headline(plan)),
    ];
    let rows =
        first.into_iter().chain(facts(plan, given)).chain(assumed).chain([("Made by", version())]);
    let rows = rows
        .map(|(label, fact)| vec![tables::Value::Text(label.into()), tables::Value::Text(fact)]);
    Listing { title: "Summary", header: vec!["Item", "Value"], rows: rows.collect() }
}

fn title(scenario: &Scenario) -> String {
    scenario.project().name.filter(|name| !name.trim().is_empty()).unwrap_or("Radio sites".into())
}

fn version() -> String {
    format!("cbtcsim {}", env!("CARGO_PKG_VERSION"))
}

/// The line with its sites, and its level when all works and when a site is dead.
fn strip(plan: &Plan, planned: &Scenario, coverage: &Coverage) -> Result<Chart, Error> {
    let mut chart = line::along(
        "strip",
        "The line, its sites and its signal level",
        &coverage.layout,
        Axis::new("dBm"),
    );
    chart.add(Series::new(
        "All equipment works",
        Pen::nth(0),
        Mark::Line,
        coverage.least(|_| true, |sample| sample.level),
    ));
    if planned.requirements().survive != Some(Unit::Network) {
        let points = coverage.least(|_| true, |sample| sample.fallback);
        chart.add(Series::new("The best site is dead", Pen::nth(1), Mark::Line, points));
    }
    let fitted_out = Coverage::fitted_out(planned, None)?;
    fitted_out.iter().for_each(|other| chart.add(other.fitted_out_series(|_| true)));
    let worst = plan.summary.link_budget.iter().map(|link| [link.position_m, link.level_dbm]);
    chart.add(Series::new("Worst place", Pen::nth(3), Mark::Points, worst));
    chart.rules.extend(coverage.rules());
    chart.shaded = ("Gap", coverage.gaps(coverage.profiles.iter()));
    chart.caption = "The weaker end of a train, in its worse direction.".into();
    Ok(chart)
}

fn add_budget(page: &mut Page, link: &WorstLink, coverage: &Coverage) {
    page.heading("The link budget at the worst place");
    let failed = link
        .failed
        .as_ref()
        .map_or("all equipment working".into(), |failed| format!("{failed} dead"));
    let way = if link.link == "uplink" {
        "from the train to the site"
    } else {
        "from the site to the train"
    };
    page.note(format!(
        "The level is weakest at {}, with {failed}, on the {} network of a train that runs {} the line. Its best site is \
         then {}, {:.0} m away. The budget is that {way}, which is never the stronger way.",
        place(&coverage.layout, link.position_m, 0),
        link.network,
        link.direction,
        link.site,
        link.distance_m
    ));
    let mut budget = tables::link_budget(link);
    budget.header.pop();
    budget.rows.iter_mut().for_each(|row| drop(row.pop()));
    page.table(budget.table());
}

fn add_method(page: &mut Page, plan: &Plan, planned: &Scenario) {
    page.heading("Method");
    page.note(
        "Each site has two access points, one of the blue and one of the red network, and each end of a train uses one \
         network. The sites are the fewest that give the level needed from the nearest working site on either side, among \
         the places that are allowed. Levels are local means, without fast fading.",
    );
    tables::basis(planned).iter().for_each(|basis| page.table(basis.table()));
    if planned.has_random_layout() {
        page.note(format!(
            "Shadowing was drawn {} times. The levels of this report are those of the worst draw, and the plan keeps three \
             standard deviations of the weakest level in hand.",
            DRAWS + 1
        ));
    }
    let Some(runs) = &plan.summary.confirmation else { return };
    page.note(format!(
        "The plan was then simulated frame by frame, in {} runs of {} train-hours in all, with {}.",
        runs.runs,
        figure(runs.train_hours),
        counted(runs.emergency_brakes as usize, "emergency brake")
    ));
    if let Some(unit) = planned.requirements().survive {
        let tried = runs.failures.iter().map(|tried| {
            format!(
                "{} dead, with {}",
                tried.failed,
                counted(tried.emergency_brakes as usize, "emergency brake")
            )
        });
        let tried = match Vec::from_iter(tried).join("; and ") {
            none if none.is_empty() => "No failure was simulated".into(),
            tried => format!("The worst failures were simulated too: {tried}"),
        };
        page.note(format!(
            "The link budget was checked with each {} dead in turn. {tried}.",
            unit.words()
        ));
    }
}

fn add_inputs(page: &mut Page, given: &Scenario) -> Result<(), Error> {
    page.note(format!(
        "This report was made by {}, from these inputs: {}.",
        version(),
        without_folders(&given.input().name(), given)
    ));
    let row = |path: &Path| {
        let hash = digest(path).map_err(|error| crate::error::Location::file(path).blame(error))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into();
        Ok(vec![name, String::from_iter(hash.map(|byte| format!("{byte:02x}")))])
    };
    let files = given
        .input()
        .path()
        .filter(|path| path.is_file())
        .into_iter()
        .chain(given.inputs().iter().map(AsRef::as_ref));
    page.table(
        Table::new(["File", "SHA-256"], files.map(row).collect::<Result<Vec<_>, Error>>()?)
            .unfolded(),
    );
    Ok(())
}

fn add_notes(page: &mut Page, plan: &Plan, scenario: &Scenario) {
    let PlanSummary { assessment: Assessment { requirements, .. }, unmet, notes, .. } =
        &plan.summary;
    let reasons = requirements.iter().filter_map(|check| check.reason.clone());
    let warnings = scenario.warnings().iter().map(|warning| {
        format!("Warning: {}", warning.to_string().lines().next().unwrap_or_default())
    });
    let mut all = Vec::new();
    for note in reasons
        .chain(unmet.iter().map(|unmet| unmet.reason.clone()))
        .chain(notes.iter().cloned())
        .chain(warnings)
    {
        all.extend((!all.contains(&note)).then_some(note));
    }
    if !all.is_empty() {
        page.heading("Notes for the radio engineer");
        all.iter().for_each(|note| page.note(without_folders(note, scenario)));
    }
    page.table(super::candidates(&plan.summary));
}

/// `given` is the scenario with the sites that it came with.
pub(crate) fn document(plan: &Plan, given: &Scenario) -> Result<Page, Error> {
    let (summary, scenario) = (&plan.summary, plan.planned.as_ref().unwrap_or(given));
    let assumed = summary.assessment.assumptions.iter().map(|assumption| assumption.text.clone());
    let mut page = Page::new(&title(given), super::headline(plan))
        .for_customer(verdict(summary), assumed.collect());
    page.facts(facts(plan, given));
    let seen = plan.planned.as_ref().zip(plan.draw.as_ref());
    let coverage =
        seen.map(|(planned, draw)| Coverage::of(planned, draw.seed, None)).transpose()?;
    let strip = coverage.as_ref().map(|coverage| strip(plan, scenario, coverage)).transpose()?;
    if let Some(strip) = &strip {
        page.chart(strip.clone());
        page.turn();
    }
    page.heading("Requirements");
    page.table(tables::requirements(&summary.assessment, given.requirements()).table());
    if let Some((coverage, strip)) = coverage.as_ref().zip(strip) {
        summary.link_budget.iter().for_each(|link| add_budget(&mut page, link, coverage));
        page.heading("Schedule of sites");
        tables::schedule(scenario, &summary.sites)
            .iter()
            .for_each(|sites| page.table(sites.table()));
        page.heading("Bill of materials");
        tables::materials(scenario).iter().for_each(|materials| page.table(materials.table()));
        page.note("The cables and switches that join the sites to the control centre, and spare parts, are not counted.");
        let is_curved = scenario.line().is_some_and(|line| line.alignment.is_some());
        let parts = strip.parts();
        if is_curved || !parts.is_empty() {
            page.heading("The line in detail");
        }
        if is_curved {
            page.chart(line::plan_view(
                scenario,
                &coverage.layout,
                &[("Gap", strip.shaded.1.clone())],
            ));
        }
        parts.into_iter().for_each(|part| page.chart(part));
        add_method(&mut page, plan, scenario);
    }
    add_inputs(&mut page, given)?;
    add_notes(&mut page, plan, scenario);
    Ok(page)
}
