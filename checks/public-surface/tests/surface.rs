//! Lists what rustdoc shows a user, and compares that with the snapshots beside this file.
//!
//! A line that changes or goes is a break, unless a newer rustdoc merely spells it otherwise. To
//! accept new lines, run with `UPDATE_EXPECT=1`. It reads HTML because rustdoc's JSON is unstable.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use expect_test::expect_file;
use scraper::{ElementRef, Html, Selector};

/// Rustdoc lists these for every type, but no stable program can name them.
const UNSTABLE_TRAITS: [&str; 3] = ["Freeze for", "UnsafeUnpin for", "StructuralPartialEq for"];

// One test, because all runs of rustdoc write to one folder.
#[test]
fn every_public_item_is_documented_and_in_the_snapshot() {
    let plain = Surface::of(&document(""), "sparkle");
    let core = Surface::of(&document("ui,cluster"), "sparkle");
    let stores = Surface::of(&document("s3,gcs,azure,hdfs,parquet"), "sparkle");
    let frames = Surface::of(
        &document("dataframe").join("dataframe"),
        "sparkle::dataframe",
    );
    let undocumented = [core.undocumented, stores.undocumented, frames.undocumented];
    assert_eq!(undocumented.concat(), [""; 0]);
    let added = |listing: &str| -> String {
        let lines = listing.split_inclusive('\n');
        lines.filter(|line| !plain.listing.contains(line)).collect()
    };
    expect_file!["sparkle.txt"].assert_eq(&plain.listing);
    expect_file!["ui_and_cluster.txt"].assert_eq(&added(&core.listing));
    expect_file!["stores.txt"].assert_eq(&added(&stores.listing));
    expect_file!["dataframe.txt"].assert_eq(&frames.listing);
}

fn document(features: &str) -> PathBuf {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let pages = target.join("doc/sparkle");
    let _stale = fs::remove_dir_all(&pages);
    let status = Command::new(env!("CARGO"))
        .args([
            "doc",
            "--locked",
            "--no-deps",
            "--package",
            "sparkle-dataflow",
        ])
        .args(["--features", features, "--target-dir"])
        .arg(target)
        .env("RUSTDOCFLAGS", "-D warnings")
        .status();
    assert!(status.unwrap().success());
    pages
}

#[derive(Default)]
struct Surface {
    listing: String,
    undocumented: Vec<String>,
}

impl Surface {
    fn of(folder: &Path, path: &str) -> Self {
        let mut surface = Self::default();
        surface.add_item(&folder.join("index.html"), path);
        surface
    }

    fn add_item(&mut self, file: &Path, path: &str) {
        let html = Html::parse_document(&fs::read_to_string(file).unwrap());
        let page = html.root_element();
        if all(page, ".top-doc .docblock").is_empty() {
            self.undocumented.push(path.to_owned());
        }
        self.listing += &format!("{path}\n");
        // A prelude repeats items from elsewhere.
        if path.contains("::prelude::") {
            return;
        }
        let declaration = all(page, ".item-decl").into_iter().take(1).map(text);
        let mut lines: Vec<String> = declaration.map(without_value).collect();
        lines.extend(all(page, ".reexports dt").into_iter().map(text));
        let impls = "#trait-implementations-list h3, #synthetic-implementations-list h3, \
                     #implementors-list h3, #foreign-impls ~ * h3, \
                     #trait-implementations-list .associatedtype h4";
        lines.extend(all(page, impls).into_iter().map(text));
        lines.retain(|line| !UNSTABLE_TRAITS.iter().any(|name| line.contains(name)));
        // An alias's page repeats the methods of the type that it names.
        if !file
            .file_name()
            .unwrap()
            .to_string_lossy()
            .starts_with("type.")
        {
            lines.extend(self.members(page, path));
        }
        lines.sort();
        lines.dedup();
        self.listing
            .extend(lines.iter().map(|line| format!("    {line}\n")));

        let mut children: Vec<_> = (all(page, ".item-table:not(.reexports) dt > a").into_iter())
            .map(|link| (text(link), link.attr("href").unwrap()))
            .collect();
        children.sort();
        for (name, link) in children {
            self.add_item(&file.with_file_name(link), &format!("{path}::{name}"));
        }
    }

    /// Inherent methods, each with the head of its `impl`. It also notes members without docs.
    fn members(&mut self, page: ElementRef<'_>, path: &str) -> Vec<String> {
        // Rustdoc wraps a documented method in a toggle, and follows a field or variant with its docs.
        let bare_methods = all(
            page,
            "#implementations-list .impl-items > section, .methods > section",
        );
        let bare_parts = all(page, "span.structfield, section.variant")
            .into_iter()
            .filter(|part| {
                let next = part.next_siblings().find_map(ElementRef::wrap);
                next.is_none_or(|next| next.attr("class") != Some("docblock"))
            });
        let bare = bare_methods.into_iter().chain(bare_parts);
        (self.undocumented).extend(bare.map(|member| format!("{path}: {}", text(member))));

        let mut lines = Vec::new();
        for block in all(page, "#implementations-list > details") {
            let head = text(all(block, "h3")[0]);
            let methods = all(block, "h4.code-header").into_iter();
            lines.extend(methods.map(|method| format!("{head} {{ {} }}", text(method))));
        }
        lines
    }
}

fn all<'h>(within: ElementRef<'h>, selector: &str) -> Vec<ElementRef<'h>> {
    within.select(&Selector::parse(selector).unwrap()).collect()
}

/// `VERSION` changes with each release.
fn without_value(declaration: String) -> String {
    match declaration.split_once(" = ") {
        Some((head, _)) if head.starts_with("pub const ") => head.to_owned(),
        _ => declaration,
    }
}

/// On one line, however rustdoc has wrapped it.
fn text(element: ElementRef<'_>) -> String {
    let pieces = element
        .text()
        .filter(|piece| !piece.starts_with("Show "))
        .map(|piece| match piece.trim_start().starts_with("where") {
            true => format!(" {piece}"),
            false => piece.replace('ⓘ', ""),
        });
    let whole: String = pieces.collect();
    let line = whole.split_whitespace().collect::<Vec<_>>().join(" ");
    line.replace("( ", "(").replace(", )", ")")
}
