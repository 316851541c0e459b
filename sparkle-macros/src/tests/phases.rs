//! The compiler's modules depend one way.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may use those before it.
const ORDER: [&str; 11] = [
    "spans",
    "compact",
    "diagnostics",
    "operators",
    "closure",
    "parse",
    "check",
    "plan",
    "optimise",
    "emit",
    "explain",
];

fn files_of(module: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("src")
        .join(module);
    let inner = fs::read_dir(&folder).into_iter().flatten();
    (inner.map(|entry| entry.unwrap().path()))
        .chain([folder.with_extension("rs")])
        .filter(|path| path.is_file())
        .collect()
}

#[test]
fn no_phase_uses_a_later_one() {
    for (position, module) in ORDER.iter().enumerate() {
        let files = files_of(module);
        assert!(!files.is_empty(), "there is no module {module}");
        for file in files {
            let code = fs::read_to_string(&file).unwrap();
            for later in &ORDER[position + 1..] {
                assert!(
                    !code.contains(&format!("crate::{later}")),
                    "{} uses {later}",
                    file.display()
                );
            }
        }
    }
}
