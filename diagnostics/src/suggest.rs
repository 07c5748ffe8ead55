//! "Did you mean …?"

/// Longer names, in bytes, are not compared: the cost is the product of two lengths.
const MAX_NAME_LENGTH: usize = 200;

/// The candidate that `wrong` is most likely a slip for, whatever the order of the candidates.
///
/// Case is ignored. A candidate is near if a third of `wrong` or less needs editing, if one name
/// starts with the other (three characters or more), or if one contains the other (four or more).
/// `wrong` itself is never suggested.
///
/// ```
/// use diagnostics::nearest;
///
/// let keys = ["period", "latency", "logical_latency"];
/// assert_eq!(nearest("Latancy", keys), Some("latency"));
/// assert_eq!(nearest("logical", keys), Some("logical_latency"));
/// assert_eq!(nearest("seed", keys), None);
/// ```
pub fn nearest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if wrong.len() > MAX_NAME_LENGTH {
        return None;
    }
    let typed = wrong.to_lowercase();
    (candidates.into_iter())
        .filter(|&candidate| candidate != wrong && candidate.len() <= MAX_NAME_LENGTH)
        .filter_map(|candidate| {
            Some((edits_if_near(&typed, &candidate.to_lowercase())?, candidate))
        })
        .min()
        .map(|(_, candidate)| candidate)
}

/// The edit distance between two lower-case names, if one may be a slip for the other.
fn edits_if_near(typed: &str, candidate: &str) -> Option<usize> {
    let edits = strsim::osa_distance(typed, candidate);
    let (short, long) =
        if typed.len() <= candidate.len() { (typed, candidate) } else { (candidate, typed) };
    let length = |name: &str| name.chars().count();
    let is_typo = edits <= (length(typed) / 3).max(1) && edits < length(long);
    let is_start = length(short) >= 3 && long.starts_with(short);
    let is_part = length(short) >= 4 && long.contains(short);
    (is_typo || is_start || is_part).then_some(edits)
}

/// ``did you mean `name`?`` with the [`nearest`] candidate, for a diagnostic's help.
pub fn did_you_mean<'a>(
    wrong: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    nearest(wrong, candidates).map(question)
}

/// ``; did you mean `name`?`` to end a message of one line, or nothing if there is no name.
pub fn suggestion_suffix(name: Option<&str>) -> String {
    name.map_or_else(String::new, |name| format!("; {}", question(name)))
}

fn question(name: &str) -> String {
    format!("did you mean `{name}`?")
}
