//! `--vary key=a,b,c`: every combination of the values of some keys.

use netsim_core::units::{BitRate, Metres, Time};

use crate::Error;
use crate::error::Place;
use crate::numbers::tidy;
use crate::output::Cell;
use crate::report::{Axis, Chart, Pen, Series};
use crate::run::Estimate;

const MOST_POINTS: usize = 100_000;
const MOST_CURVES: usize = 6;

#[derive(Debug, Clone)]
struct Dimension {
    key: String,
    values: Vec<String>,
    /// The values as numbers, with the unit that they share, if they are such.
    numbers: Option<(Vec<f64>, String)>,
}

/// The last key changes fastest. With no key there is one point.
#[derive(Debug, Clone, Default)]
pub(crate) struct Grid(Vec<Dimension>);

/// A number and its unit, which may be empty.
fn quantity(text: &str) -> Option<(f64, &str)> {
    let text = text.trim().trim_matches(['"', '\'']);
    let number = |end: usize| Some((text.get(..end)?.parse::<f64>().ok()?, text[end..].trim()));
    let (number, unit) = (1..=text.len().min(40)).rev().find_map(number)?;
    let is_unit = unit.chars().all(|c| c.is_alphabetic() || "/°²2^".contains(c));
    (number.is_finite() && is_unit).then_some((number, unit))
}

/// Splits at the commas that no bracket or quote encloses.
fn split_list(text: &str) -> Vec<&str> {
    let (mut depth, mut quote, mut last) = (0, None, ',');
    let is_comma = |c: char| {
        match (quote, c) {
            (Some(open), _) if c == open => quote = None,
            (None, '"' | '\'') if ",[{=".contains(last) => quote = Some(c),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth -= 1,
            _ => {}
        }
        last = if c.is_whitespace() { last } else { c };
        c == ',' && depth <= 0 && quote.is_none()
    };
    text.split(is_comma).map(str::trim).collect()
}

/// The same length, time or rate in `unit`; anything else as it is.
fn converted<'a>((number, own): (f64, &'a str), unit: &'a str) -> (f64, &'a str) {
    let size = |unit: &str| {
        let one = format!("1 {unit}");
        let (length, time, rate) =
            (one.parse::<Metres>(), one.parse::<Time>(), one.parse::<BitRate>());
        [length.map(|one| one.0), time.map(Time::as_seconds), rate.map(|one| one.0)]
    };
    let factor = size(own).into_iter().zip(size(unit)).find_map(|(a, b)| Some(a.ok()? / b.ok()?));
    factor.map_or((number, own), |factor| (number * factor, unit))
}

/// The values of `from..to:step`, unless `text` is no range.
fn range(text: &str) -> Option<Result<Vec<String>, String>> {
    let (from, rest) = text.split_once("..").or_else(|| text.split_once(':'))?;
    let (to, step) =
        rest.split_once(':').map_or((rest, None), |(to, step)| (to, Some(step.trim())));
    let (from, to) = (quantity(from)?, quantity(to)?);
    let factor = step.and_then(|step| step.strip_prefix(['x', '*']));
    let Some(step) = factor.or(step).map_or(Some((1.0, "")), quantity) else {
        return Some(Err(format!("{text:?} has no number for its step")));
    };
    let (to, step) = (converted(to, from.1), converted(step, from.1));
    // The step of a level is in dB.
    let units = [from.1, to.1, if step.1 == "dB" && to.1.starts_with("dB") { "" } else { step.1 }];
    let unit = units.into_iter().find(|unit| !unit.is_empty()).unwrap_or_default();
    if units.iter().any(|other| !other.is_empty() && *other != unit) {
        return Some(Err(format!("{text:?} must use one unit throughout")));
    }
    let steps = match factor {
        Some(_) => (to.0 / from.0).ln() / step.0.ln(),
        None => (to.0 - from.0) / step.0,
    };
    if !(0.0..MOST_POINTS as f64).contains(&steps) {
        return Some(Err(format!("{text:?} must reach its end within {MOST_POINTS} steps")));
    }
    if steps > 0.0 && steps < 1.0 - 1e-9 {
        return Some(Err(format!("{text:?} needs a step that fits, as in 0.1..0.5:0.1")));
    }
    // Rounding on the scale of the step keeps a zero from coming out as 1e-17.
    let grain = 10f64.powf(step.0.abs().log10().floor() - 9.0);
    let value = |count: i32| match factor {
        Some(_) => from.0 * step.0.powi(count),
        None => ((from.0 + f64::from(count) * step.0) / grain).round() * grain,
    };
    let text = |count| format!("{} {unit}", tidy(value(count))).trim_end().to_owned();
    Some(Ok((0..=(steps + 1e-9) as i32).map(text).collect()))
}

/// What tells values apart: `250m` and `250.0 m` are the same.
fn identity(value: &str) -> String {
    match quantity(value) {
        // Whole numbers, such as seeds, may have more digits than a float.
        _ if value.parse::<u64>().is_ok() => value.into(),
        Some((number, unit)) => format!("{number}{unit}"),
        None => value.into(),
    }
}

impl Dimension {
    fn parse(argument: &str) -> Result<Self, String> {
        let (key, list) =
            argument.split_once('=').ok_or("expected KEY=A,B,C or KEY=FROM..TO:STEP")?;
        let mut values = Vec::new();
        for item in split_list(list) {
            if item.is_empty() {
                return Err("a value is missing".into());
            }
            values.extend(range(item).unwrap_or_else(|| Ok(vec![item.into()]))?);
            if values.len() > MOST_POINTS {
                return Err(format!("there may be {MOST_POINTS} values at most"));
            }
        }
        Self::new(key.trim(), values)
    }

    fn new(key: &str, values: Vec<String>) -> Result<Self, String> {
        let mut seen = std::collections::BTreeSet::new();
        if let Some(twice) = values.iter().find(|value| !seen.insert(identity(value))) {
            return Err(format!("{twice} is given twice"));
        }
        let unit = quantity(&values[0]).map(|first| first.1.to_owned());
        let numbers = unit.and_then(|unit| {
            let number = |value: &String| quantity(value).filter(|q| q.1 == unit).map(|q| q.0);
            Some((values.iter().map(number).collect::<Option<_>>()?, unit))
        });
        Ok(Self { key: key.into(), values, numbers })
    }

    fn unit(&self) -> Option<&str> {
        self.numbers.as_ref().map(|numbers| &*numbers.1).filter(|unit| !unit.is_empty())
    }

    fn axis(&self) -> Axis {
        let label = self.unit().map_or(self.key.clone(), |unit| format!("{}, {unit}", self.key));
        let Some((numbers, _)) = &self.numbers else { return Axis::named(label, &self.values) };
        let [least, most] = [f64::min, f64::max].map(|pick| numbers.iter().copied().reduce(pick));
        let spans_decades =
            least.zip(most).is_some_and(|(low, high)| low > 0.0 && high >= 100.0 * low);
        if spans_decades { Axis::log(label) } else { Axis::new(label) }
    }
}

impl Grid {
    pub fn parse(arguments: &[impl AsRef<str>]) -> Result<Self, Error> {
        let mut grid = Self::default();
        for argument in arguments.iter().map(AsRef::as_ref) {
            let blame = |cause| Place::Named(format!("--vary {argument}")).blame(cause);
            let dimension = Dimension::parse(argument).map_err(blame)?;
            if grid.keys().any(|key| key == dimension.key) {
                return Err(blame("this key is varied twice".into()));
            }
            grid.0.push(dimension);
            if grid.len() > MOST_POINTS {
                return Err(blame(format!("makes more than {MOST_POINTS} points in all")));
            }
        }
        Ok(grid)
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|dimension| dimension.values.len()).product()
    }

    pub fn varies(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|dimension| &*dimension.key)
    }

    pub fn keys_text(&self) -> String {
        self.keys().collect::<Vec<_>>().join(" and ")
    }

    /// Each dimension, with the place in it of the point's value.
    fn places(&self, point: usize) -> impl Iterator<Item = (&Dimension, usize)> {
        self.0.iter().scan(self.len(), move |stride, dimension| {
            *stride /= dimension.values.len();
            Some((dimension, point / *stride % dimension.values.len()))
        })
    }

    pub fn values(&self, point: usize) -> impl Iterator<Item = &str> {
        self.places(point).map(|(dimension, place)| &*dimension.values[place])
    }

    /// As overrides.
    pub fn settings(&self, point: usize) -> Vec<String> {
        self.keys().zip(self.values(point)).map(|(key, value)| format!("{key}={value}")).collect()
    }

    /// What names a point in a campaign, however its keys were ordered and its numbers spelled.
    pub fn identity(&self, point: usize) -> Vec<String> {
        let pairs = self.keys().zip(self.values(point));
        let mut settings: Vec<_> =
            pairs.map(|(key, value)| format!("{key}={}", identity(value))).collect();
        settings.sort();
        settings
    }

    /// As a JSON object.
    pub fn object(&self, point: usize) -> serde_json::Value {
        let entry = |(dimension, place): (&Dimension, usize)| match &dimension.numbers {
            Some((numbers, unit)) if unit.is_empty() => {
                (dimension.key.clone(), numbers[place].into())
            }
            _ => (dimension.key.clone(), dimension.values[place].clone().into()),
        };
        serde_json::Value::Object(self.places(point).map(entry).collect())
    }

    /// A column for each key, and one more for the bare numbers of a key that has a unit.
    pub fn columns(&self) -> impl Iterator<Item = String> {
        self.0.iter().flat_map(|dimension| {
            let suffix = dimension.unit().map(|unit| unit.to_lowercase().replace('/', "_per_"));
            let bare = suffix.map(|suffix| format!("{}_{suffix}", dimension.key));
            [dimension.key.clone()].into_iter().chain(bare)
        })
    }

    pub fn cells(&self, point: usize) -> impl Iterator<Item = Cell<'_>> {
        self.places(point).flat_map(|(dimension, place)| {
            // Seeds have more digits than a figure keeps.
            let whole = dimension.values[place].parse().map(Cell::Count);
            let number =
                dimension.numbers.as_ref().map(|all| whole.unwrap_or(Cell::number(all.0[place])));
            let is_bare = number.is_some() && dimension.unit().is_none();
            (!is_bare).then_some(Cell::Text(&dimension.values[place])).into_iter().chain(number)
        })
    }

    /// One estimate for each point, against the key with most values. The others make the curves.
    pub fn chart(&self, name: &str, title: &str, y: Axis, estimates: &[Estimate]) -> Chart {
        let most = self.0.iter().rev().max_by_key(|dimension| dimension.values.len());
        let mut chart = Chart::new(name, title, most.map_or(Axis::new(""), Dimension::axis), y);
        let mut curves: Vec<(String, Vec<(f64, Estimate)>)> = Vec::new();
        for (point, &estimate) in estimates.iter().enumerate() {
            let (mut x, mut label) = (0.0, Vec::new());
            for (dimension, place) in self.places(point) {
                if most.is_some_and(|most| most.key == dimension.key) {
                    x = dimension.numbers.as_ref().map_or(place as f64, |numbers| numbers.0[place]);
                } else {
                    label.push(format!("{} = {}", dimension.key, dimension.values[place]));
                }
            }
            let label = label.join(", ");
            match curves.iter().position(|curve| curve.0 == label) {
                Some(place) => curves[place].1.push((x, estimate)),
                None if curves.len() < MOST_CURVES => curves.push((label, vec![(x, estimate)])),
                None => chart.caption = format!("Only the first {MOST_CURVES} curves are drawn."),
            }
        }
        for (index, (label, mut points)) in curves.into_iter().enumerate() {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            chart.add(Series::estimates(label, Pen::nth(index), points));
        }
        chart
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(list: &str) -> Result<Vec<String>, String> {
        Dimension::parse(&format!("key={list}")).map(|dimension| dimension.values)
    }

    #[test]
    fn lists_and_ranges_give_their_values() {
        for (list, expected) in [
            ("200m..300m:50m,1km", &["200 m", "250 m", "300 m", "1km"][..]),
            ("-0.2..0.1:0.1", &["-0.2", "-0.1", "0", "0.1"]),
            ("-80..-74dBm:3dB", &["-80 dBm", "-77 dBm", "-74 dBm"]),
            ("1e-3..0.1:x10", &["0.001", "0.01", "0.1"]),
            ("3:1:-1", &["3", "2", "1"]),
            ("5km..5500m:250m", &["5 km", "5.25 km", "5.5 km"]),
            ("1..3", &["1", "2", "3"]),
            ("[36, 40],{ gain = \"9,5 dBi\" }", &["[36, 40]", "{ gain = \"9,5 dBi\" }"]),
            ("../a.msi,it's.msi,2.4.msi", &["../a.msi", "it's.msi", "2.4.msi"]),
        ] {
            assert_eq!(values(list).unwrap(), expected);
        }
    }

    #[test]
    fn a_range_that_never_ends_or_a_repeated_value_is_refused() {
        for list in
            ["1..5:0", "5..1", "0..1:x2", "0..1e9", "1m..2s:1m", "0.1..0.5", "250m,250 m", "1,,2"]
        {
            assert!(values(list).is_err(), "{list}");
        }
    }

    #[test]
    fn the_last_key_changes_fastest() {
        let grid = Grid::parse(&["b=1,2", "a=x,y,z"]).unwrap();
        assert_eq!((grid.len(), grid.settings(4)), (6, vec!["b=2".into(), "a=y".into()]));
        assert_eq!(grid.identity(4), ["a=y", "b=2"]);
    }
}
