//! Patterns of names, in which `*` stands for any text.

/// Whether `name` fits `pattern`, in which each `*` stands for any text, the empty one included.
/// A pattern without a `*` fits only itself.
///
/// ```
/// assert!(diagnostics::matches_pattern("rack*-0", "rack12-0"));
/// assert!(!diagnostics::matches_pattern("rack", "rack12"));
/// ```
pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (first, last) = (pieces.next().unwrap_or_default(), pieces.next_back());
    let Some(last) = last else { return pattern == name };
    let inner = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    let after = |rest, piece| str::split_once(rest, piece).map(|(_, after)| after);
    inner.and_then(|inner| pieces.try_fold(inner, after)).is_some()
}
