//! The name by which the user's crate knows Sparkle. A derive has no `$crate`.

use std::path::PathBuf;

use proc_macro2::{Ident, Span};
use syn::{Attribute, LitStr, Path, Result, parse_quote};

const PACKAGE: &str = "sparkle-dataflow";

/// From `#[record(crate = "..")]`, or else from the manifest.
pub fn of(attributes: &[Attribute]) -> Result<Path> {
    let mut given = None;
    for attribute in attributes.iter().filter(|it| it.path().is_ident("record")) {
        attribute.parse_nested_meta(|item| {
            if !item.path.is_ident("crate") {
                return Err(item.error("the only option is `#[record(crate = \"path\")]`"));
            }
            given = Some(item.value()?.parse::<LitStr>()?.parse()?);
            Ok(())
        })?;
    }
    Ok(given.unwrap_or_else(|| {
        let name = renamed().unwrap_or_else(|| Ident::new("sparkle", Span::call_site()));
        parse_quote!(::#name)
    }))
}

/// The rename stands in the crate's manifest, or in that of a workspace from which it inherits.
fn renamed() -> Option<Ident> {
    let dir = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR")?);
    let mut manifests =
        (dir.ancestors()).filter_map(|dir| std::fs::read_to_string(dir.join("Cargo.toml")).ok());
    let own = manifests.next()?;
    let inherited = || {
        let key = manifests.find_map(|manifest| renamed_in(&manifest))?;
        keyed_lines(&own)
            .any(|(own_key, _)| own_key == key)
            .then_some(key)
    };
    let key = renamed_in(&own).or_else(inherited)?;
    syn::parse_str(&key.replace('-', "_")).ok()
}

fn renamed_in(manifest: &str) -> Option<String> {
    let says_package = format!("package=\"{PACKAGE}\"");
    let mut lines = keyed_lines(manifest);
    lines.find_map(|(key, line)| line.contains(&says_package).then_some(key))
}

/// The lines of the tables of dependencies, without blanks, each with the dependency that it is about.
fn keyed_lines(manifest: &str) -> impl Iterator<Item = (String, String)> {
    let mut table = String::new();
    manifest.lines().filter_map(move |line| {
        let line = line.split('#').next()?;
        let line = line.replace([' ', '\t'], "").replace('\'', "\"");
        if line.starts_with('[') {
            table = line.trim_matches(['[', ']']).to_owned();
        }
        let key = match table.rsplit_once("dependencies")?.1.strip_prefix('.') {
            Some(key) => key,
            None => line.split(['=', '.']).next()?,
        };
        Some((key.trim_matches('"').to_owned(), line))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rename_is_found_however_it_is_written() {
        for manifest in [
            "[dependencies]\nflow = { version = \"1\", package = \"sparkle-dataflow\" }",
            "[dev-dependencies.flow]\nversion = '1'\npackage = 'sparkle-dataflow'",
            "[workspace.dependencies]\nflow.package = \"sparkle-dataflow\"",
        ] {
            assert_eq!(renamed_in(manifest).as_deref(), Some("flow"), "{manifest}");
        }
        let plain = "[dependencies]\nsparkle-dataflow = \"1\" # package = \"sparkle-dataflow\"";
        assert_eq!(renamed_in(plain), None);
    }
}
