//! Puts the errors of the TOML reader into a user's words.

use super::names::nearest;

const UNKNOWN_WORD: &str = "unknown variant `";
const PLAIN_WORDS: [(&str, &str); 15] = [
    ("invalid type: ", "found "),
    ("invalid value: ", "found "),
    ("found map", "found a table"),
    ("found sequence", "found a list"),
    ("floating point", "the number"),
    ("expected u8", "expected a whole number from 0 to 255"),
    ("expected u32", "expected a whole number from 0 to 4294967295"),
    ("expected u64", "expected a whole number from 0 up"),
    ("expected a string", "expected text in quotes"),
    ("expected a boolean", "expected true or false"),
    ("expected a map", "expected a table"),
    ("expected f64", "expected a number"),
    ("expected a sequence", "expected a list: [a, b], or [[double brackets]] for tables"),
    ("expected path string", "expected the name of a file"),
    ("missing field", "missing key"),
];

/// The unknown name in a message that starts with `prefix`, and the names that it lists as valid.
fn unknown<'a>(message: &'a str, prefix: &str) -> Option<(&'a str, Vec<&'a str>)> {
    let (name, choices) = message.strip_prefix(prefix)?.rsplit_once("`, expected")?;
    Some((name, choices.split('`').skip(1).step_by(2).collect()))
}

/// The valid word that a refused one differs from only in letter case.
pub(super) fn same_but_for_case(message: &str) -> Option<&str> {
    let (word, choices) = unknown(message, UNKNOWN_WORD)?;
    choices.into_iter().find(|choice| choice.eq_ignore_ascii_case(word))
}

pub(super) fn reword(message: &str) -> String {
    for (prefix, what) in [("unknown field `", "key"), (UNKNOWN_WORD, "value")] {
        if let Some((name, choices)) = unknown(message, prefix) {
            let hint = nearest(name, choices.iter().copied())
                .map_or(String::new(), |near| format!(" Did you mean `{near}`?"));
            return format!("unknown {what} `{name}`.{hint} Valid here: {}", choices.join(", "));
        }
    }
    let message = match message.split_once("expected struct ") {
        Some((found, _)) => format!("{found}expected a table"),
        None => message.into(),
    };
    PLAIN_WORDS.iter().fold(message, |message, (jargon, plain)| message.replace(jargon, plain))
}
