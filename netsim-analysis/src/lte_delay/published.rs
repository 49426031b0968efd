//! The paper's numbers beside ours. Its figures are rebuilt from their description in the text.

use std::f64::consts::LN_10;

use netsim_core::Invalid;
use netsim_core::units::Speed;

use super::calculus::Calculus;
use super::ccdf::Lemma;
use super::cell::Cell;
use super::{Bits, Direction, Fading, Parameters, Period, RateModel, RiceFactor};
use crate::published::{Comparison, Curves, Reproduction};

const MODELS: [(RateModel, &str); 2] = [(RateModel::Amc, "AMC"), (RateModel::Shannon, "Shannon")];
const DELAY: &str = "Delay (time units of 50 ms)";

/// Computes Figures 4 to 8 of Lei et al. (2016), the delays that it quotes, and its claims.
///
/// # Errors
///
/// None, unless the model comes to refuse the paper's own parameters.
pub fn published() -> Result<Reproduction, Invalid> {
    let mut found = Reproduction {
        citation: "L. Lei, J. Lu, Y. Jiang, X. Shen, Y. Li, Z. Zhong and C. Lin, \"Stochastic Delay \
                   Analysis for Train Control Services in Next-Generation High-Speed Railway \
                   Communications System\", IEEE Trans. Intelligent Transportation Systems 17(1), \
                   48-64, 2016, doi:10.1109/TITS.2015.2450751",
        comparisons: Vec::new(),
        curves: Vec::new(),
    };
    let zones = Parameters::default().zones()?.len() as f64;
    found.comparisons.push(Comparison::rounded("Zones in a cell", "600", zones, ""));
    by_probability(&mut found)?;
    by_burst(&mut found)?;
    quoted_delays(&mut found)?;
    by_period(&mut found)?;
    by_speed(&mut found)?;
    etcs_limit(&mut found)?;
    Ok(found)
}

fn traffic(rate_model: RateModel, burst: u32, period: u32) -> Parameters {
    let (burst, period) = (Bits(burst), Period::Units(period));
    Parameters { rate_model, burst, period, ..Parameters::default() }
}

/// The MGF delay bound of a stable queue, in time units.
fn bound(given: &Parameters) -> Result<f64, Invalid> {
    let cell = Cell::new(given, Fading::Nakagami)?;
    Ok(Calculus::new(&cell).mgf_delay(libm::log(given.epsilon)))
}

/// The delay that the paper's simulation estimates.
fn exact(given: &Parameters) -> Result<f64, Invalid> {
    Ok(given.exact()?.delay_units as f64)
}

/// Plots the MGF bound and the exact delay at `x`, and returns them.
fn plot(figure: &mut Curves, name: &str, x: f64, given: &Parameters) -> Result<[f64; 2], Invalid> {
    let (bound, exact) = (bound(given)?, exact(given)?);
    figure.plot(&format!("{name}, MGF bound"), x, bound);
    figure.plot(&format!("{name}, exact with Rice fading"), x, exact);
    Ok([bound, exact])
}

/// Figures 4 and 5.
fn by_probability(found: &mut Reproduction) -> Result<(), Invalid> {
    let mut delays = [Vec::new(), Vec::new()];
    for (i, (model, name)) in MODELS.into_iter().enumerate() {
        let title = format!("Figure {}: {name}, 4000 bit every 6 s", 4 + i);
        let mut figure = Curves::linear(title, "log10 of the violation probability", DELAY);
        let given = traffic(model, 4000, 120);
        let (cell, exact) = (Cell::new(&given, Fading::Nakagami)?, given.exact()?);
        let mut calculus = Calculus::new(&cell);
        for power in (-7..=-1).map(f64::from) {
            let three = [
                calculus.mgf_delay(power * LN_10),
                calculus.ccdf_delay(Lemma::Independent, power * LN_10),
                calculus.ccdf_delay(Lemma::Dependent, power * LN_10),
            ];
            for (method, delay) in ["MGF", "CCDF 2", "CCDF 1"].into_iter().zip(three) {
                figure.plot(method, power, delay);
            }
            let exceeded = exact.exceedance.iter().filter(|&&share| share > libm::exp10(power));
            figure.plot("exact with Rice fading", power, exceeded.count() as f64);
            delays[i].push(three);
        }
        found.curves.push(figure);
    }
    let [amc, shannon] = &delays;
    found.comparisons.extend([
        Comparison::claim(
            "Figures 4 and 5: MGF <= CCDF 2 <= CCDF 1",
            amc.iter().chain(shannon).map(|three| three.is_sorted()),
        )
        .remark("CCDF 2 is Eq. 44 repaired; as printed it does not tend to zero."),
        Comparison::claim(
            "Figures 4 and 5: the Shannon bound is no greater than the AMC bound",
            amc.iter().zip(shannon).map(|(amc, shannon)| shannon[0] <= amc[0]),
        ),
        Comparison::claim(
            "Figure 4: CCDF 2 is below CCDF 1 somewhere",
            [amc.iter().any(|three| three[1] < three[2])],
        ),
        Comparison::claim(
            "Figure 5: both CCDF bounds are the same",
            shannon.iter().map(|three| three[1] == three[2]),
        ),
    ]);
    Ok(())
}

/// Figure 6.
fn by_burst(found: &mut Reproduction) -> Result<(), Invalid> {
    let title = "Figure 6: a burst every 6 s, violation probability 1e-7";
    let mut figure = Curves::linear(title, "Burst (bit)", DELAY);
    let mut delays = [Vec::new(), Vec::new()];
    for (delays, (model, name)) in delays.iter_mut().zip(MODELS) {
        for burst in (2000..=14_000).step_by(3000) {
            delays.push(plot(&mut figure, name, burst.into(), &traffic(model, burst, 120))?[0]);
        }
    }
    let [amc, shannon] = delays.each_ref().map(|delays| delays[delays.len() - 1] - delays[0]);
    let grows = delays.iter().map(|delays| delays.is_sorted() && delays.first() < delays.last());
    found.comparisons.extend([
        Comparison::claim("Figure 6: the bound grows with the burst", grows),
        Comparison::claim("Figure 6: it grows more slowly with Shannon", [shannon < amc]),
    ]);
    found.curves.push(figure);
    Ok(())
}

fn quoted_delays(found: &mut Reproduction) -> Result<(), Invalid> {
    let [amc, shannon] = MODELS;
    for ((model, name), period, printed) in
        [(amc, 120, "7"), (amc, 10, "7"), (amc, 4, "44"), (shannon, 10, "4"), (shannon, 4, "5")]
    {
        let given = traffic(model, 14_000, period);
        let with = |k| exact(&Parameters { rice_k: RiceFactor::Linear(k), ..given.clone() });
        let what = format!("Figure 7: delay with {name}, 14000 bit every {period} units");
        let row = Comparison::rounded(what, printed, exact(&given)?, "units").remark(format!(
            "The paper's value is simulated with a Rice factor that it does not state. Ours is \
             exact at 7 dB; linear factors of 12 and 16 give {} and {}.",
            with(12.0)?,
            with(16.0)?
        ));
        found.comparisons.push(row);
    }
    Ok(())
}

/// Figure 7.
fn by_period(found: &mut Reproduction) -> Result<(), Invalid> {
    let title = "Figure 7: bursts of 14000 bit, violation probability 1e-7";
    let mut figure = Curves::linear(title, "Period (time units)", DELAY);
    let mut sweep = |(model, name)| -> Result<Vec<[f64; 2]>, Invalid> {
        let point = |tau: u32| plot(&mut figure, name, tau.into(), &traffic(model, 14_000, tau));
        [4, 5, 6, 8, 10, 40, 120].into_iter().map(point).collect()
    };
    let (amc, shannon) = (sweep(MODELS[0])?, sweep(MODELS[1])?);
    let (at_4, at_10) = (0, 4);
    let looseness = |delays: &[[f64; 2]]| delays.iter().map(|[b, e]| (b - e).abs()).sum::<f64>();
    let heavy = [3, 2].map(|period| traffic(RateModel::Amc, 14_000, period));
    let (third, half) = (heavy[0].solve()?, heavy[1].solve()?);
    found.comparisons.extend([
        Comparison::claim(
            "Figure 7: the bound is the same from 120 units down to 10",
            [&amc, &shannon].map(|all| all[at_10..].iter().all(|at| at[0] == all[at_10][0])),
        ),
        Comparison::claim(
            "Figure 7: from 10 units to 4 the AMC bound at least doubles",
            [amc[at_4][0] >= 2.0 * amc[at_10][0]],
        ),
        Comparison::claim(
            "Figure 7: from 10 units to 4 the Shannon bound grows",
            [shannon[at_4][0] > shannon[at_10][0]],
        )
        .remark(format!("It is {} and {} units.", shannon[at_10][0], shannon[at_4][0])),
        Comparison::claim(
            "Figure 7: the bound is nearer the true delay with Shannon than with AMC",
            [looseness(&shannon) < looseness(&amc)],
        )
        .remark(format!(
            "Over the figure they differ by {} and {} units in all.",
            looseness(&shannon),
            looseness(&amc)
        )),
        Comparison::claim(
            "With AMC the queue is unstable at periods of 3 and 2 units",
            [!third.stable, !half.stable],
        )
        .remark(format!(
            "The loads are {:.2} and {:.2}, and the MGF bounds {} and {} units. Only the cell's \
             edge is overloaded, where the terms of the sum grow before they fall.",
            third.load,
            half.load,
            bound(&heavy[0])?,
            bound(&heavy[1])?
        )),
    ]);
    found.curves.push(figure);
    Ok(())
}

/// Figure 8.
fn by_speed(found: &mut Reproduction) -> Result<(), Invalid> {
    let title = "Figure 8: 14000 bit every 4 units, violation probability 1e-7";
    let mut figure = Curves::linear(title, "Speed (m/s)", DELAY);
    let (mut heavy, mut light) = (Vec::new(), Vec::new());
    for speed in [50.0, 100.0, 150.0, 200.0].map(Speed) {
        let given = Parameters { speed, ..traffic(RateModel::Amc, 14_000, 4) };
        heavy.push(plot(&mut figure, "AMC", speed.0, &given)?[0]);
        light.push(bound(&Parameters { speed, ..Parameters::default() })?);
    }
    found.comparisons.extend([
        Comparison::claim(
            "Figure 8: each step in speed lowers the bound",
            heavy.windows(2).map(|pair| pair[1] < pair[0]),
        ),
        Comparison::claim(
            "Under light load no step in speed changes it",
            light.windows(2).map(|pair| pair[1] == pair[0]),
        ),
    ]);
    found.curves.push(figure);
    Ok(())
}

fn etcs_limit(found: &mut Reproduction) -> Result<(), Invalid> {
    for (message, bits, direction) in [
        ("movement authority", 1600, Direction::Downlink),
        ("position report", 192, Direction::Uplink),
    ] {
        let given = Parameters { epsilon: 0.01, direction, ..traffic(RateModel::Amc, bits, 120) };
        let what = format!("A {message} of {bits} bit every 6 s meets the ETCS limit at 99 %");
        found.comparisons.push(Comparison::at_most(what, 10.0, bound(&given)?, "units"));
    }
    Ok(())
}
