//! The Wireshark profile for our captures.

/// The name and the text of each of its files.
pub(crate) const PROFILE: [(&str, &str); 4] = [
    ("preferences", include_str!("preferences")),
    ("colorfilters", include_str!("colorfilters")),
    ("decode_as_entries", include_str!("decode_as_entries")),
    ("dfilter_buttons", include_str!("dfilter_buttons")),
];
