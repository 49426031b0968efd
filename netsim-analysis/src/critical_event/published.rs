//! The paper's numbers beside ours. Its figures are rebuilt from their description in the text.

use netsim_core::units::{Time, hours, millis, seconds};
use netsim_core::{Invalid, Seed};

use super::{Cause, DEFAULT_EFFORT, Parameters};
use crate::published::{Comparison, Curves, Reproduction};

/// The periods of Tables II and III.
const PERIODS_MS: [i64; 5] = [200, 300, 400, 500, 600];

/// Computes Tables II and III, the quoted numbers and Figures 6 and 9 to 11 of Nguyen et al. (2017).
///
/// # Errors
///
/// None, unless the model comes to refuse the paper's own parameters.
pub fn published() -> Result<Reproduction, Invalid> {
    let mut comparisons = tables()?;
    comparisons.extend(headline()?);
    comparisons.extend(against_simulation()?);
    Ok(Reproduction {
        citation: "T. P. K. Nguyen, J. Beugin, M. Berbineau and M. Kassab, \"A New Analytical \
                   Approach to Evaluate the Critical-Event Probability Due to Wireless \
                   Communication Errors in Train Control Systems\", IEEE Trans. Intelligent \
                   Transportation Systems 18(6), 1380-1392, 2017, doi:10.1109/TITS.2016.2604043",
        comparisons,
        curves: vec![
            by_period("Figure 6: a run of lost messages", Cause::LostMessages, 1)?,
            by_period("Figure 9: a long handover", Cause::Handover, 2)?,
            connection_loss_by_silence()?,
            total_by_silence()?,
        ],
    })
}

fn timed(period_ms: i64, silence_ms: i64) -> Parameters {
    let (period, silence) = (Time::from_millis(period_ms), Time::from_millis(silence_ms));
    Parameters { period, silence, ..Parameters::default() }
}

fn tables() -> Result<Vec<Comparison>, Invalid> {
    let usual = Parameters::default();
    let lossy = Parameters { copy_loss: 0.4, ..usual.clone() };
    let slow = Parameters { handover_mean: millis(96.0), ..usual.clone() };
    let mut rows = table_row(
        "Table II, p_ET 0.1",
        &usual,
        Cause::LostMessages,
        [
            ("0.7", "2.2e-8"),
            ("1.0", "1.5e-8"),
            ("1.3", "1.1e-8"),
            ("1.6", "8.8e-9"),
            ("1.9", "7.3e-9"),
        ],
    )?;
    rows.extend(table_row(
        "Table II, p_ET 0.4",
        &lossy,
        Cause::LostMessages,
        [
            ("1.3", "5.5e-6"),
            ("1.9", "3.6e-6"),
            ("2.5", "2.7e-6"),
            ("3.1", "2.2e-6"),
            ("3.7", "1.8e-6"),
        ],
    )?);
    let last =
        rows.pop().map(|row| row.remark("Printed as 1.80E-6; held to two digits, as the rest."));
    rows.extend(last);
    rows.extend(table_row(
        "Table III, m_eH 0.05 s",
        &usual,
        Cause::Handover,
        [
            ("1.2", "7.6e-6"),
            ("1.3", "7.7e-7"),
            ("1.6", "7.4e-6"),
            ("1.6", "2.7e-7"),
            ("1.9", "1.7e-9"),
        ],
    )?);
    rows.extend(table_row(
        "Table III, m_eH 0.096 s",
        &slow,
        Cause::Handover,
        [
            ("2.0", "6.9e-6"),
            ("2.1", "9e-6"),
            ("2.4", "6.3e-6"),
            ("2.6", "1.9e-7"),
            ("2.5", "5.8e-7"),
        ],
    )?);
    let labelled = Parameters { handover_mean: millis(90.0), ..timed(200, 2000) }.solve()?;
    let what = "Table III, m_eH 0.09 s as labelled, T_s 0.2 s, T_b 2 s: probability";
    rows.push(
        Comparison::rounded(what, "6.9e-6", labelled.causes.handover, "")
            .remark("The label has lost a digit: the text says 0.096 s, which the whole row fits."),
    );
    Ok(rows)
}

/// Searches for each cell's silence, and compares both it and the probability there.
fn table_row(
    name: &str,
    given: &Parameters,
    cause: Cause,
    cells: [(&str, &str); 5],
) -> Result<Vec<Comparison>, Invalid> {
    let mut rows = Vec::new();
    for (period, (silence, probability)) in PERIODS_MS.map(Time::from_millis).into_iter().zip(cells)
    {
        let given = Parameters { period, ..given.clone() };
        let least = given.least_silence(cause, 1e-5, millis(100.0))?;
        let what = |quantity| format!("{name}, T_s {} s: {quantity}", period.as_seconds());
        rows.push(Comparison::rounded(what("least T_b"), silence, least.silence_s, "s"));
        rows.push(Comparison::rounded(what("probability"), probability, least.probability, ""));
    }
    Ok(rows)
}

fn headline() -> Result<Vec<Comparison>, Invalid> {
    let found = Parameters::default().solve()?;
    let (total, causes) = (found.probability, found.causes);
    let last_digit = "The last digit matches if Eq. 21 does not take T_b off the journey.";
    let neglected = causes.lost_messages + causes.handover + causes.hybrid.full;
    let worst_loss = timed(600, 1000).solve()?.causes.connection_loss;
    Ok(vec![
        Comparison::within("P_C at T_s 0.6 s, T_b 2 s", 9.27e-5, 1e-3, causes.connection_loss, "")
            .remark(last_digit),
        Comparison::within("P_CE at T_s 0.6 s, T_b 2 s", 9.25e-5, 1e-3, total.paper, "")
            .remark(last_digit),
        Comparison::unpublished("The same with the full hybrid term", total.full, ""),
        Comparison::at_most("Types A, B and H together are negligible there", 1e-5, neglected, ""),
        Comparison::rounded("Figure 10: the greatest P_C", "1e-4", worst_loss, ""),
        Comparison::claim(
            "One lost message makes up most of the hybrid error there",
            [causes.hybrid.paper > causes.hybrid.full / 2.0],
        )
        .remark(format!(
            "That term is {:.2e}, and all of them are {:.2e}.",
            causes.hybrid.paper, causes.hybrid.full
        )),
    ])
}

/// The paper checks its formulas against a Petri net. These rows do so against our simulation, at
/// points where the event is frequent enough to count.
fn against_simulation() -> Result<Vec<Comparison>, Invalid> {
    let no_handovers = |given| Parameters { handover_mean: Time::ZERO, ..given };
    let no_losses = |given| Parameters { copy_loss: 0.0, ..given };
    let dropping = Parameters {
        connection_loss_interval: hours(0.5),
        journey: seconds(360.0),
        ..Parameters::default()
    };
    let lossy = Parameters { copy_loss: 0.4, ..Parameters::default() };
    // The tolerances are the paper's own worst relative errors, but for type C, where it has none.
    let cases = [
        (
            "Figure 6, T_s 0.6 s, T_b 0.7 s",
            no_handovers(timed(600, 700)),
            Cause::LostMessages,
            0.013,
        ),
        (
            "Figure 6, T_s 0.6 s, T_b 1.2 s",
            no_handovers(timed(600, 1200)),
            Cause::LostMessages,
            0.013,
        ),
        ("Figure 9, T_s 0.3 s, T_b 0.7 s", no_losses(timed(300, 700)), Cause::Handover, 0.05),
        ("Figure 10, 2 losses an hour for 6 min", dropping, Cause::ConnectionLoss, 0.05),
        ("Figure 11, T_s 0.3 s, T_b 0.9 s", timed(300, 900), Cause::TotalPaper, 0.25),
        ("P_CE at p_ET 0.4, the paper's hybrid term", lossy.clone(), Cause::TotalPaper, 0.25),
        ("P_CE at p_ET 0.4, the full hybrid term", lossy, Cause::TotalFull, 0.25),
    ];
    let mut rows = Vec::new();
    for (name, given, cause, tolerance) in cases {
        let formula = cause.of(&given.solve()?);
        let seen = given.simulate(Seed(1), DEFAULT_EFFORT)?.probability;
        let agrees =
            (seen.low * (1.0 - tolerance)..=seen.high * (1.0 + tolerance)).contains(&formula);
        rows.push(Comparison::claim(format!("{name}: formula and simulation agree"), [agrees]).remark(
            format!(
                "Formula {formula:.3}, our simulation {:.3} ({:.3} to {:.3}); tolerance {:.1} % \
                 beyond that interval.",
                seen.estimate,
                seen.low,
                seen.high,
                100.0 * tolerance
            ),
        ));
    }
    Ok(rows)
}

/// One cause with a silence of `n` periods and 0.1 s, and of `n + 1` periods.
fn by_period(title: &str, cause: Cause, n: i64) -> Result<Curves, Invalid> {
    let mut figure = Curves::logarithmic(title, "Period T_s (s)", "Probability in a journey");
    for period in PERIODS_MS {
        for (name, silence) in [
            (format!("T_b = {n} T_s + 0.1 s"), n * period + 100),
            (format!("T_b = {} T_s", n + 1), (n + 1) * period),
        ] {
            figure.plot(&name, period as f64 / 1e3, cause.of(&timed(period, silence).solve()?));
        }
    }
    Ok(figure)
}

fn connection_loss_by_silence() -> Result<Curves, Invalid> {
    let title = "Figure 10: a lost connection, T_s 0.6 s";
    let mut figure = Curves::linear(title, "Tolerated silence T_b (s)", "Probability in a journey");
    for silence in (1000..=6000).step_by(100) {
        let (x, causes) = (silence as f64 / 1e3, timed(600, silence).solve()?.causes);
        figure.plot("upper bound", x, causes.connection_loss_bounds.high);
        figure.plot("P_C", x, causes.connection_loss);
        figure.plot("lower bound", x, causes.connection_loss_bounds.low);
    }
    Ok(figure)
}

fn total_by_silence() -> Result<Curves, Invalid> {
    let title = "Figure 11: all causes";
    let mut figure =
        Curves::logarithmic(title, "Tolerated silence T_b (s)", "Probability in a journey");
    for period in [300, 600] {
        for silence in (period + 100..=3000).step_by(100) {
            let total = timed(period, silence).solve()?.probability;
            for (variant, y) in [("paper", total.paper), ("full", total.full)] {
                let name = format!("T_s {} s, {variant}", period as f64 / 1e3);
                figure.plot(&name, silence as f64 / 1e3, y);
            }
        }
    }
    Ok(figure)
}
