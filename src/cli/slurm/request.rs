//! What to ask of `sbatch`: the user's options, and an array of one job for each shard.

use std::str::FromStr;

const USUAL_JOBS: u32 = 16;
const MOST_JOBS: u32 = 100_000;
/// The short options of `sbatch` that take no value, and so may share a word.
const SWITCHES: &str = "HOQWsv";

/// The value of `--array-size`, as in `100%10`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::cli) struct ArraySize {
    jobs: Option<u32>,
    /// The most that may run at once.
    throttle: Option<u32>,
}

impl ArraySize {
    fn read(text: &str, jobs: impl Fn(&str) -> Option<u32>) -> Option<Self> {
        let sound = |count: Option<u32>| count.filter(|count| (1..=MOST_JOBS).contains(count));
        let (size, throttle) = match text.split_once('%') {
            Some((size, throttle)) => (size, Some(sound(throttle.parse().ok())?)),
            None => (text, None),
        };
        let is_throttle_alone = size.is_empty() && throttle.is_some();
        Some(Self {
            jobs: if is_throttle_alone { None } else { Some(sound(jobs(size))?) },
            throttle,
        })
    }

    /// From the value of sbatch's `--array`, which may count from 0 or from 1.
    fn of_indices(text: &str) -> Option<Self> {
        Self::read(text, |range| match range.split_once('-')? {
            ("0", last) => last.parse::<u32>().ok()?.checked_add(1),
            ("1", last) => last.parse().ok(),
            _ => None,
        })
    }

    /// None if the two contradict each other.
    fn and(self, other: Self) -> Option<Self> {
        let agree = |a: Option<u32>, b| a.zip(b).is_none_or(|(a, b)| a == b).then_some(a.or(b));
        Some(Self {
            jobs: agree(self.jobs, other.jobs)?,
            throttle: agree(self.throttle, other.throttle)?,
        })
    }
}

impl FromStr for ArraySize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::read(text, |jobs| jobs.parse().ok()).ok_or_else(|| {
            format!("expected N from 1 to {MOST_JOBS}, or N%M to run only M of them at a time")
        })
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(in crate::cli) struct Request {
    pub shards: usize,
    /// For `sbatch`. They never enter the script.
    pub options: Vec<String>,
}

/// Nothing if the option is not `--array`, and else its value, which is empty if the next word has it.
fn array_value(option: &str) -> Option<&str> {
    let (name, value) = option.split_once('=').unwrap_or((option, ""));
    let is_long = name.len() >= "--ar".len() && "--array".starts_with(name);
    if is_long { Some(value) } else { option.strip_prefix("-a") }
}

/// `--wait` would keep us from watching and cancelling the array, for which we wait anyway, and
/// `--quiet` would hide its id.
fn without_wait_and_quiet(option: &str) -> Option<String> {
    match option.strip_prefix('-') {
        Some("-wait" | "-quiet") => None,
        Some(switches) if switches.chars().all(|switch| SWITCHES.contains(switch)) => {
            Some(option.replace(['W', 'Q'], "")).filter(|rest| rest != "-")
        }
        _ => Some(option.into()),
    }
}

impl Request {
    /// For a campaign of so many runs. `given` are the user's options for `sbatch`.
    pub fn new(runs: usize, mut size: ArraySize, given: &[String]) -> Self {
        // Any list but a whole range chooses some of the shards.
        let mut chosen = None;
        let (mut options, mut given) = (Vec::new(), given.iter());
        while let Some(option) = given.next() {
            let indices = match array_value(option) {
                Some("") => given.next().map_or("", String::as_str),
                Some(indices) => indices,
                None => {
                    options.extend(without_wait_and_quiet(option));
                    continue;
                }
            };
            match ArraySize::of_indices(indices).and_then(|own| size.and(own)) {
                Some(both) => size = both,
                None => chosen = Some(indices.to_owned()),
            }
        }
        let shards = runs.min(size.jobs.unwrap_or(USUAL_JOBS) as usize);
        let throttle = size.throttle.map(|most| format!("%{most}")).unwrap_or_default();
        // In the script it would give way to the user's SBATCH_ARRAY_INX.
        let indices = chosen.unwrap_or_else(|| format!("1-{shards}{throttle}"));
        options.insert(0, format!("--array={indices}"));
        Self { shards, options }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_waiting_and_silence_are_taken_out_of_the_users_options() {
        let given = "--wait-all-nodes=1 -HW -JWQ --wait -Q --account=a -A b --arr 0-7%2";
        let given: Vec<_> = given.split(' ').map(String::from).collect();
        let request = Request::new(100, ArraySize::default(), &given);
        assert_eq!(
            (request.shards, &*request.options.join(" ")),
            (8, "--array=1-8%2 --wait-all-nodes=1 -H -JWQ --account=a -A b")
        );
    }

    #[test]
    fn a_size_or_a_throttle_that_is_no_count_is_refused() {
        for text in ["", "0", "100001", "4%", "4%0", "%", "1-4", "4%2%1"] {
            assert!(text.parse::<ArraySize>().is_err(), "{text}");
        }
    }
}
