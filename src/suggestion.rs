//! Finds the name that a mistyped one was meant to be.

/// One slip is forgiven in this many characters, so that short names do not all resemble each other.
const CHARACTERS_PER_SLIP: usize = 4;
const MOST_SLIPS: usize = 2;

/// The end of a message, such as "; did you mean :unit-cube?", if a known name is near. The names are
/// shown after `prefix`. Case, and the difference between `-` and `_`, count for nothing.
pub fn did_you_mean(name: &str, known: impl IntoIterator<Item = impl AsRef<str>>, prefix: &str) -> Option<String> {
    let plain = |name: &str| name.to_ascii_lowercase().replace('_', "-");
    let name = plain(name);
    let forgiven = (name.len() / CHARACTERS_PER_SLIP).min(MOST_SLIPS);
    let of_like_length = known.into_iter().filter(|other| other.as_ref().len().abs_diff(name.len()) <= forgiven);
    let (slips, nearest) = of_like_length
        .map(|other| (strsim::osa_distance(&name, &plain(other.as_ref())), other))
        .min_by_key(|(slips, _)| *slips)?;
    (slips <= forgiven).then(|| format!("; did you mean {prefix}{}?", nearest.as_ref()))
}
