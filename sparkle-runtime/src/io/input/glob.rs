//! Expands a glob one component at a time, so that an existing name wins at every level and
//! hidden folders are never entered.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use glob::Pattern;

use super::listing::{has_hidden_start, is_hidden, names_in, visible_names_in};
use crate::base::terminal::shown;
use crate::base::{Error, Result};
use crate::io::file_system::FolderTree;

const MAX_ALTERNATIVES: usize = 10_000;

pub fn is_pattern(path: impl AsRef<OsStr>) -> bool {
    path.as_ref()
        .as_encoded_bytes()
        .iter()
        .any(|byte| b"*?[{".contains(byte))
}

/// The components before the first that may be a pattern. All that matches lies below them.
pub fn fixed_start(path: &Path) -> PathBuf {
    // Not put together from components, which would take a slash from a URL's `://`.
    let start = path.ancestors().find(|start| !is_pattern(start));
    start.unwrap_or(Path::new("")).to_owned()
}

/// How every match's next name after [`fixed_start`] begins: `2024` for `logs/2024*.gz`.
pub(super) fn fixed_name_start(pattern: &Path) -> &str {
    let name = pattern.iter().nth(fixed_start(pattern).iter().count());
    let name = name.and_then(|name| name.to_str()).unwrap_or_default();
    &name[..name.find(['*', '?', '[', '{', '\\']).unwrap_or(0)]
}

/// The files and folders that match.
pub fn expand(tree: &dyn FolderTree, pattern: &Path) -> Result<BTreeSet<PathBuf>> {
    let mut parts: Vec<&OsStr> = pattern
        .iter()
        .skip_while(|part| !is_pattern(part))
        .collect();
    if parts.last().is_some_and(|last| *last == "**") {
        parts.push("*".as_ref());
    }
    let mut matches = BTreeSet::from([fixed_start(pattern)]);
    for part in parts {
        let mut next = BTreeSet::new();
        for folder in matches
            .iter()
            .filter(|path| path.as_os_str().is_empty() || tree.is_folder(path))
        {
            let literal = folder.join(part);
            if part == "**" {
                add_folders_below(tree, folder, &mut next)?;
            } else if tree.kind(&literal).is_ok() {
                next.insert(literal);
            } else if is_pattern(part) {
                add_matches(tree, folder, &compile(part, pattern)?, &mut next)?;
            }
        }
        matches = next;
    }
    Ok(matches)
}

fn add_matches(
    tree: &dyn FolderTree,
    folder: &Path,
    patterns: &[Pattern],
    matches: &mut BTreeSet<PathBuf>,
) -> Result<()> {
    for name in names_in(tree, folder)? {
        let is_visible = !is_hidden(tree, folder, &name);
        let accepts = |pattern: &Pattern| {
            (is_visible || has_hidden_start(pattern.as_str().as_ref()))
                && pattern.matches(&name.to_string_lossy())
        };
        if patterns.iter().any(accepts) {
            matches.insert(folder.join(name));
        }
    }
    Ok(())
}

/// Follows links, but enters each folder once, since links may form a loop.
pub fn add_folders_below(
    tree: &dyn FolderTree,
    top: &Path,
    folders: &mut BTreeSet<PathBuf>,
) -> Result<()> {
    let (mut to_visit, mut entered) = (vec![top.to_owned()], BTreeSet::new());
    while let Some(folder) = to_visit.pop() {
        if entered.insert(real_folder(tree, &folder)?) {
            let visible = visible_names_in(tree, &folder)?.into_iter();
            let mut below: Vec<_> = visible
                .map(|name| folder.join(name))
                .filter(|path| tree.is_folder(path))
                .collect();
            below.sort_by(|a, b| b.cmp(a));
            to_visit.extend(below);
            folders.insert(folder);
        }
    }
    Ok(())
}

pub fn real_folder(tree: &dyn FolderTree, folder: &Path) -> Result<PathBuf> {
    (tree.real_folder(folder)).map_err(|cause| Error::io("read", folder, cause))
}

/// One pattern for each choice among `{a,b}` alternatives.
fn compile(part: &OsStr, whole: &Path) -> Result<Vec<Pattern>> {
    let invalid = |reason: &str| {
        Error::invalid_argument(format!(
            "cannot read {}: there is no such file, and it is not a valid glob: {reason}",
            shown(whole)
        ))
    };
    let mut patterns = Vec::new();
    let mut to_expand = vec![part.to_string_lossy().into_owned()];
    while let Some(text) = to_expand.pop() {
        let braces = (text.rsplit_once('{'))
            .and_then(|(before, rest)| Some((before, rest.split_once('}')?)));
        match braces {
            Some((before, (choices, after))) => {
                to_expand.extend(
                    choices
                        .split(',')
                        .map(|choice| [before, choice, after].concat()),
                );
            }
            None => patterns.push(Pattern::new(&text).map_err(|error| invalid(error.msg))?),
        }
        if patterns.len() > MAX_ALTERNATIVES {
            return Err(invalid("it has too many alternatives"));
        }
    }
    Ok(patterns)
}
