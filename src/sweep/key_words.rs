//! A scenario key in words, with the unit of its bare numbers, for the axes of a sweep's plots.

/// The words and the unit for a key, by its last parts. The first match counts.
const WORDS: &[(&str, &str, &str)] = &[
    ("control.kind", "Control law", ""),
    ("kp", "Proportional gain", "per frame"),
    ("ki", "Integral gain", "per frame-second"),
    ("control.period", "Control period", "ticks"),
    ("control.delay", "Control delay", "ticks"),
    ("control.noise", "Noise of a reading", "frames"),
    ("step_ppm", "Step of the correction", "ppm"),
    ("range_ppm", "Range of the correction", "ppm"),
    ("reframe_at", "Time of reframing", ""),
    ("topology.kind", "Topology", ""),
    ("topology.size", "Size of the topology", ""),
    ("topology.seed", "Seed of the topology", ""),
    ("topology.file", "Topology", ""),
    ("latency", "Link latency", ""),
    ("length", "Length", ""),
    ("logical_latency", "Logical latency", "frames"),
    ("buffer", "Buffer depth", "frames"),
    ("fill", "Fill at centring", "frames"),
    ("frequency", "Nominal frequency", ""),
    ("tolerance_ppm", "Oscillator tolerance", "ppm"),
    ("ramp_ppm_per_s", "Drift", "ppm/s"),
    ("thermal.amplitude_ppm", "Thermal amplitude", "ppm"),
    ("thermal.period", "Thermal period", ""),
    ("boot.procedure", "Boot procedure", ""),
    ("boot.recenter", "Time of centring", ""),
    ("boot.margin", "Settling margin", "frames"),
    ("boot.window", "Settling window", ""),
    ("boot.groom", "Grooming margin", "frames"),
    ("at", "Time", ""),
    ("program.file", "Program", ""),
    ("frames_per_tick", "Length of a tick", "frames"),
    ("hop_frames", "Time in each node", "frames"),
    ("latency_offset", "Latency offset", "frames"),
    ("frame_bits", "Width of a frame", "bits"),
    ("align", "Starts", ""),
    ("max_load", "Greatest load", ""),
];

/// The quantity that a key sets, and the unit of a value that states none.
pub(super) fn in_words(key: &str) -> (String, &'static str) {
    if let Some(thread) = key.strip_prefix("mapping.") {
        return (format!("Node of {thread}"), "");
    }
    if let Some((_, constant)) = key.split_once("constants.") {
        return (format!("Constant {constant}"), "");
    }
    let ends_in =
        |end: &str| key.strip_suffix(end).is_some_and(|it| it.is_empty() || it.ends_with('.'));
    let (words, unit) = match WORDS.iter().find(|(end, ..)| ends_in(end)) {
        Some(&(_, words, unit)) => (words.to_owned(), unit),
        None => spelled_out(key.rsplit('.').next().unwrap_or(key)),
    };
    // The key of one node, link or event, or of the trunk, says which.
    let owner = key.split('.').find(|part| part.ends_with(']') || *part == "trunk");
    let owner = owner.map(|owner| owner.replace('[', " ").replace(']', ""));
    (owner.map_or(words.clone(), |owner| format!("{words} of {owner}")), unit)
}

/// `wander_ppm` as `Wander` in ppm.
fn spelled_out(name: &str) -> (String, &'static str) {
    let (name, unit) = name.strip_suffix("_ppm").map_or((name, ""), |name| (name, "ppm"));
    let mut letters = name.chars().map(|letter| if letter == '_' { ' ' } else { letter });
    (letters.next().iter().map(char::to_ascii_uppercase).chain(letters).collect(), unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_become_words_and_units() {
        for (key, words, unit) in [
            ("control.kp", "Proportional gain", "per frame"),
            ("node[2].control.period", "Control period of node 2", "ticks"),
            ("link[0].logical_latency", "Logical latency of link 0", "frames"),
            ("clock.wander_ppm", "Wander", "ppm"),
            ("program.threads_per_node", "Threads per node", ""),
            ("program.constants.GAIN", "Constant GAIN", ""),
            ("mapping.Dealer[1]", "Node of Dealer[1]", ""),
        ] {
            assert_eq!(in_words(key), (words.to_owned(), unit));
        }
    }
}
