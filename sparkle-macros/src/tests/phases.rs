//! The compiler's modules depend one way.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may use those before it.
const ORDER: [&str; 12] = [
    "spans",
    "compact",
    "diagnostics",
    "operators",
    "rustdoc",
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
    [folder.with_extension("rs"), folder]
        .into_iter()
        .flat_map(files_in)
        .collect()
}

fn files_in(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries
            .flat_map(|entry| files_in(entry.unwrap().path()))
            .collect(),
        Err(_) => Vec::from_iter(path.is_file().then_some(path)),
    }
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
