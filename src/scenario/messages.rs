//! Puts the errors of the TOML reader into a user's words.

use super::names::nearest;

const PLAIN_WORDS: [(&str, &str); 12] = [
    ("invalid type: ", "found "),
    ("invalid value: ", "found "),
    ("found map", "found a table"),
    ("found sequence", "found a list"),
    ("floating point", "the number"),
    ("expected u8", "expected a whole number from 0 to 255"),
    ("expected u32", "expected a whole number from 0 to 4294967295"),
    ("expected u64", "expected a whole number from 0 up"),
    ("expected f64", "expected a number"),
    ("expected a sequence", "expected a list: [a, b], or [[double brackets]] for tables"),
    ("expected path string", "expected the name of a file"),
    ("missing field", "missing key"),
];

pub(super) fn reword(message: &str) -> String {
    for (prefix, what) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((name, choices)) =
            message.strip_prefix(prefix).and_then(|rest| rest.rsplit_once("`, expected"))
        {
            let choices: Vec<_> = choices.split('`').skip(1).step_by(2).collect();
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
