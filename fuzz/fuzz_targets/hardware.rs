//! Any bytes, as any file of a boot or as a measurement, give an error or a scenario that is valid.

#![no_main]

use std::fs;

use bittide_sim::{Import, ImportOptions, Scenario};

const NAMES: [&str; 5] =
    ["cc-config.json", "cc-samples-0.bin", "cc-samples-0.csv", "serial-0.log", "measured.csv"];
const ONE_NODE: &str = r#"{"topology": ["", [[]], 0], "callisto": {"gain": 2e-8}}"#;
const MEASURED: &str = "topology = { kind = \"ring\", size = 3 }\nmeasured.file = \"measured.csv\"";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in NAMES {
        let temporary = tempfile::tempdir().unwrap();
        let (folder, out) = (temporary.path(), temporary.path().join("out"));
        fs::write(folder.join(NAMES[0]), ONE_NODE).unwrap();
        fs::write(folder.join(name), bytes).unwrap();
        if name == "measured.csv" {
            fs::write(folder.join("s.toml"), MEASURED).unwrap();
            drop(Scenario::load(folder.join("s.toml")).unwrap().validate());
        } else if let Ok(import) = Import::read(folder, &ImportOptions::default()) {
            import.write(&out).unwrap();
            Scenario::load(out.join("scenario.toml")).unwrap().validate().unwrap();
        }
    }
});
