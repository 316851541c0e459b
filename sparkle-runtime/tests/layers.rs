//! The runtime's modules depend one way, and each type has a name of its own.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

/// Each may use those in the rows above it.
const LAYERS: [&[&str]; 10] = [
    &["base"],
    &["record"],
    &["storage"],
    &["engine"],
    &["dataset"],
    &["shuffle"],
    &["ops"],
    &["io"],
    &["cluster", "ui"],
    &["start"],
];

/// Each file with its top-level module and its text.
fn sources() -> Vec<(PathBuf, String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut found, mut to_visit) = (Vec::new(), vec![root.clone()]);
    while let Some(path) = to_visit.pop() {
        if path.is_dir() {
            to_visit.extend(
                fs::read_dir(path)
                    .unwrap()
                    .map(|entry| entry.unwrap().path()),
            );
        } else if path.extension().is_some_and(|end| end == "rs") && path != root.join("lib.rs") {
            let within = path.strip_prefix(&root).unwrap();
            let module = Path::new(within.iter().next().unwrap())
                .file_stem()
                .unwrap();
            let text = fs::read_to_string(&path).unwrap();
            found.push((within.to_owned(), module.to_str().unwrap().to_owned(), text));
        }
    }
    found
}

fn layer_of(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn first_word(text: &str) -> &str {
    let is_end = |letter: char| !letter.is_alphanumeric() && letter != '_';
    text.split(is_end).next().unwrap_or_default()
}

#[test]
fn a_module_uses_only_those_above_it() {
    let mut offences = Vec::new();
    for (path, module, text) in sources() {
        let own = layer_of(&module).unwrap_or_else(|| panic!("{module} is in no layer"));
        let to_the_root =
            "super::".repeat(path.iter().count() - usize::from(path.ends_with("mod.rs")));
        for line in text.lines().filter(|line| !line.trim().starts_with("//")) {
            // A macro's `$crate` paths are for the user's crate.
            let code = line.replace("$crate::", "");
            let is_allowed =
                |used: &str| used == module || layer_of(used).is_some_and(|at| at < own);
            let mut paths = code.split("crate::").skip(1).map(first_word);
            if !paths.all(is_allowed) || code.starts_with(&format!("use {to_the_root}")) {
                offences.push(format!("{}: {}", path.display(), line.trim()));
            }
        }
    }
    assert_eq!(offences, Vec::<String>::new());
}

#[test]
fn no_two_types_share_a_name() {
    let mut places = BTreeMap::<String, Vec<PathBuf>>::new();
    for (path, _, text) in sources() {
        if path.to_string_lossy().ends_with("tests.rs") {
            continue;
        }
        for line in text.lines().filter(|line| !line.starts_with(['/', ' '])) {
            let mut words = line.split(' ').skip_while(|word| word.starts_with("pub"));
            if let (Some("struct" | "enum" | "trait" | "type"), Some(name)) =
                (words.next(), words.next())
            {
                places
                    .entry(first_word(name).to_owned())
                    .or_default()
                    .push(path.clone());
            }
        }
    }
    places.values_mut().for_each(Vec::dedup);
    places.retain(|_, files| files.len() > 1);
    assert_eq!(places, BTreeMap::new());
}
