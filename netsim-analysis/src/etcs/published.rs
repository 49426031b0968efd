//! The paper's numbers beside ours.

use netsim_core::units::{metres, seconds};
use netsim_core::{Invalid, Seed};

use super::latency::printed_total;
use super::{DEFAULT_EFFORT, LinkKind, Parameters};
use crate::published::{Comparison, Curves, Reproduction};

/// Computes every result of Zimmermann and Hommel (2003), and the rare stops beyond its reach.
///
/// # Errors
///
/// None, unless the model comes to refuse the paper's own parameters.
pub fn published() -> Result<Reproduction, Invalid> {
    let mut comparisons = link()?;
    comparisons.extend(deadline()?);
    comparisons.extend(stops()?);
    Ok(Reproduction {
        citation: "A. Zimmermann and G. Hommel, \"A Train Control System Case Study in \
                   Model-Based Real Time System Design\", 2003",
        comparisons,
        curves: vec![stops_by_distance()?],
    })
}

fn at(distance: f64) -> Parameters {
    Parameters { distance: metres(distance), ..Parameters::default() }
}

fn link() -> Result<Vec<Comparison>, Invalid> {
    let given = Parameters::default();
    let link = given.solve()?.link;
    let [_, handovers, losses] = given.failure_rates();
    // The rate of an exponential time that exceeds `time` with the probability `chance`.
    let rate = |chance: f64, time: f64| -libm::log(chance) / time;
    let state = |name, printed, ours| {
        Comparison::cut_off(format!("Figure 3: share of time in {name}"), printed, ours, "")
    };
    let printed_rates = Parameters {
        burst_interval: seconds(1.0 / 0.00733),
        handover_interval: seconds(1.0 / 0.0198),
        connection_loss_interval: seconds(1.0 / 2.77e-8),
        ..given
    };
    Ok(vec![
        Comparison::rounded(
            "Rate of bursts, 95 % over 7 s apart",
            "0.00733",
            rate(0.95, 7.0),
            "/s",
        ),
        Comparison::rounded("Rate of burst ends, 95 % within 1 s", "3", rate(0.05, 1.0), "/s"),
        Comparison::rounded("Rate of connecting, 95 % within 5 s", "0.6", rate(0.05, 5.0), "/s"),
        Comparison::rounded("Rate of handovers", "0.0198", handovers, "/s"),
        Comparison::cut_off("Rate of lost connections", "2.77e-8", losses, "/s"),
        state("connected", "0.99166", link.states.connected).remark(format!(
            "The table needs a mean of 136 s between bursts; the printed rates give {:.6}.",
            printed_rates.solve()?.link.states.connected
        )),
        state("burst", "2.4305e-3", link.states.burst),
        state("handover", "5.9027e-3", link.states.handover),
        state("lossindication", "2.7546e-8", link.states.loss_indication),
        state("establish", "4.5910e-8", link.states.establish),
        state("estfail", "2.0680e-10", link.states.establish_failed),
        Comparison::at_most(
            "Handovers alone miss the required availability",
            0.9995,
            1.0 - link.states.handover,
            "",
        ),
        Comparison::at_least("Handovers' share of the down time", 0.7, link.handover_share, ""),
        Comparison::rounded("Mean up time", "36.77", link.mean_up_s, "s"),
        Comparison::rounded("Rate of recovery", "3.236", link.recover_per_s, "/s"),
    ])
}

fn deadline() -> Result<Vec<Comparison>, Invalid> {
    let (near, far) = (at(4500.0).solve()?, at(5000.0).solve()?);
    // Integrity check, uplink, RBC, downlink and the train behind, as section 5 lists them.
    let age = 5.0 + (2.4 + 0.13) + 0.5 + (2.4 + 0.13) + 0.44;
    Ok(vec![
        Comparison::rounded("Age of a position, from its listed parts", "12", age, "s")
            .remark("The paper goes on with 12 s, and so does the model."),
        Comparison::rounded("Least distance", "4000", near.least_distance_m, "m"),
        Comparison::rounded("Deadline at 4500 m", "6", near.deadline_s, "s"),
        Comparison::rounded("Deadline at 5000 m", "12", far.deadline_s, "s"),
        Comparison::unpublished("Integral of the printed delay density", printed_total(), "")
            .remark("The model divides by it."),
        Comparison::unpublished("Chance that a report is lost", near.report_loss, ""),
    ])
}

fn stops() -> Result<Vec<Comparison>, Invalid> {
    let mut rows = Vec::new();
    for (distance, printed) in [(4500.0, "0.94"), (5000.0, "0.33")] {
        let given = at(distance);
        let simulated = |given: &Parameters| {
            given.simulate(Seed(1), DEFAULT_EFFORT / 2).map(|found| found.stop_probability)
        };
        let plain = simulated(&given)?;
        let six_state = simulated(&Parameters { link: LinkKind::SixState, ..given.clone() })?;
        let exposed = Parameters { rbc_exposed: true, ..given.clone() }.solve()?;
        let what = format!("Stop probability at {distance} m");
        rows.push(Comparison::rounded(what, printed, given.solve()?.stop_probability, "").remark(
            format!(
                "Our simulation gives {:.3} ({:.3} to {:.3}), and {:.3} with the six-state link. \
                 Losing reports inside the RBC too gives {:.3}. The paper's value is simulated, \
                 without an interval, on a net whose drawing we lack.",
                plain.estimate, plain.low, plain.high, six_state.estimate, exposed.stop_probability
            ),
        ));
    }
    for distance in [5500.0, 6000.0, 7000.0] {
        let what = format!("Stop probability at {distance} m");
        let row = Comparison::unpublished(what, at(distance).solve()?.stop_probability, "");
        rows.push(row.remark("The paper's simulation did not finish beyond 5000 m."));
    }
    for target in [1e-3, 1e-6] {
        let headway = Parameters::default().least_headway(target)?;
        let what = format!("Least distance for a stop probability of {target:e}");
        let row = Comparison::unpublished(what, headway.distance_m, "m");
        rows.push(row.remark(format!("That is {:.1} s at 300 km/h.", headway.time_s)));
    }
    Ok(rows)
}

fn stops_by_distance() -> Result<Curves, Invalid> {
    let title = "Stop probability by distance (the paper has two points)";
    let mut figure = Curves::logarithmic(title, "Distance (m)", "Stop probability");
    for distance in (4025..=7500).step_by(25).map(f64::from) {
        for (name, rbc_exposed) in [("formula", false), ("formula, rbc_exposed", true)] {
            let solution = Parameters { rbc_exposed, ..at(distance) }.solve()?;
            figure.plot(name, distance, solution.stop_probability);
        }
    }
    figure.plot("published", 4500.0, 0.94);
    figure.plot("published", 5000.0, 0.33);
    Ok(figure)
}
