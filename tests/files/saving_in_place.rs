//! Saving to one named file, and appending.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};
use sparkle::Result;
use sparkle::prelude::*;

use crate::saving::content;
use crate::support::{Folder, assert_fails, context, in_child, names_in};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Sale {
    item: String,
    qty: Option<i64>,
}

fn sales(range: std::ops::Range<i64>) -> Vec<Sale> {
    let items = ["tea", "a,b", "two\nlines", "say \"é\"", "=1", "-3.14"];
    let sale = |n: i64| Sale {
        item: items[n as usize % items.len()].into(),
        qty: (n % 5 != 4).then_some(n),
    };
    range.map(sale).collect()
}

fn one_file() -> SaveOptions {
    SaveOptions::new().single_file(true)
}

fn append() -> SaveOptions {
    SaveMode::Append.into()
}

fn save_sales(rows: Vec<Sale>, target: &Path, options: SaveOptions) -> Result<()> {
    let rows = context().parallelize(rows).partitions(4);
    pipeline!(rows.save_as_csv(target, options))
}

fn save_lines(lines: &[&str], target: &Path, options: SaveOptions) -> Result<()> {
    let lines = Vec::from_iter(lines.iter().map(|line| line.to_string()));
    let lines = context().parallelize(lines).partitions(3);
    pipeline!(lines.save_as_text_file(target, options))
}

#[test]
fn appends_of_any_size_read_back_in_order() -> Result<()> {
    let (sc, mut rng) = (context(), fastrand::Rng::with_seed(17));
    for _ in 0..24 {
        let (folder, mut options) = (Folder::new(), append().single_file(rng.bool()));
        let kinds = [Compression::Gzip, Compression::Zstd, Compression::Bzip2];
        if let Some(compression) = kinds.get(rng.usize(..5)) {
            options = options.compression(*compression);
        }
        let [csv, json, text] = ["csv", "json", "text"].map(|name| folder.join(name));
        let mut count = 0;
        for _ in 0..3 {
            let end = count + [0, 1, 2, 40][rng.usize(..4)];
            let rows = (sc.parallelize(sales(count..end))).partitions(rng.usize(1..6));
            pipeline!(rows.save_as_csv(&csv, &options))?;
            pipeline!(rows.save_as_json(&json, &options))?;
            pipeline!((sc.parallelize(count..end)).save_as_text_file(&text, &options))?;
            count = end;
        }
        assert_eq!(
            pipeline!(sc.read_csv::<Sale>(&csv).collect())?,
            sales(0..count)
        );
        assert_eq!(
            pipeline!(sc.read_json::<Sale>(&json).collect())?,
            sales(0..count)
        );
        let numbers = Vec::from_iter((0..count).map(|n| n.to_string()));
        assert_eq!(pipeline!(sc.text_file(&text).collect())?, numbers);
        assert_eq!(names_in(folder.path()), ["csv", "json", "text"]);
    }
    Ok(())
}

#[test]
fn a_single_file_has_one_header_and_is_compressed_as_it_is_named() -> Result<()> {
    let folder = Folder::new();
    save_sales(sales(0..2), &folder.join("new/a.csv"), one_file())?;
    let text = "item,qty\ntea,0\n\"a,b\",1\n";
    assert_eq!(fs::read_to_string(folder.join("new/a.csv")).unwrap(), text);
    save_sales(sales(0..2), &folder.join("a.csv.gz"), one_file())?;
    let packed = fs::File::open(folder.join("a.csv.gz")).unwrap();
    let unpacked = std::io::read_to_string(flate2::read::MultiGzDecoder::new(packed));
    assert_eq!(unpacked.unwrap(), text);
    let zstd = one_file().compression(Compression::Zstd);
    assert_fails(
        save_sales(vec![], &folder.join("b.gz"), zstd),
        &["gzip", "zstd"],
    );
    Ok(())
}

#[test]
fn a_single_file_replaces_only_a_file_and_only_when_asked() -> Result<()> {
    let folder = Folder::new();
    let (file, overwrite) = (
        folder.write("in/a", "old\n"),
        one_file().mode(SaveMode::Overwrite),
    );
    assert_fails(save_lines(&["new"], &file, one_file()), &["already exists"]);
    assert_fails(
        save_lines(&["new"], &folder.join("in"), overwrite.clone()),
        &["not a file"],
    );
    let lines = context().text_file(&file);
    pipeline!(
        lines
            .map(|line| line.to_uppercase())
            .save_as_text_file(&file, overwrite)
    )?;
    assert_eq!(fs::read_to_string(&file).unwrap(), "OLD\n");
    assert_eq!(names_in(&folder.join("in")), ["a"]);
    Ok(())
}

#[test]
fn only_the_start_of_a_single_file_doubles_a_byte_order_mark() -> Result<()> {
    let folder = Folder::new();
    save_lines(&["\u{FEFF}a", "\u{FEFF}b"], &folder.join("a"), one_file())?;
    let text = fs::read_to_string(folder.join("a")).unwrap();
    assert_eq!(text, "\u{FEFF}\u{FEFF}a\n\u{FEFF}b\n");
    Ok(())
}

#[test]
fn maps_whose_keys_come_in_any_order_share_one_header() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let cells = [Some("x,\"y\"\nz"), Some(""), None, Some("1 2")];
    let row = |n: usize| -> HashMap<_, _> {
        let cell = |column: usize| cells[n * (column + 1) % 4].filter(|_| !n.is_multiple_of(7));
        let entry = |column| (format!("c{column}"), cell(column).map(String::from));
        (0..6).map(entry).collect()
    };
    let (file, options) = (folder.join("a.csv.zst"), append().single_file(true));
    for range in [0..30, 30..60] {
        let numbers = sc.parallelize(range).partitions(9);
        pipeline!(numbers.map(|n| row(n)).save_as_csv(&file, &options))?;
    }
    let read = sc.read_csv::<HashMap<String, Option<String>>>(&file);
    assert_eq!(pipeline!(read.collect())?, Vec::from_iter((0..60).map(row)));
    Ok(())
}

#[test]
fn an_append_takes_the_order_of_the_columns_that_are_there() -> Result<()> {
    let folder = Folder::new();
    let file = folder.write("a.csv", "\u{FEFF}qty,\"item\"\r\n7,jam");
    save_sales(sales(0..1), &file, append().single_file(true))?;
    let text = fs::read_to_string(&file).unwrap();
    assert_eq!(text, "\u{FEFF}qty,\"item\"\r\n7,jam\n0,tea\n");
    folder.write("out/part-00000.csv", "qty,item\n7,jam\n");
    save_sales(sales(0..1), &folder.join("out"), append())?;
    assert_eq!(
        content(&folder.join("out")),
        "qty,item\n7,jam\nqty,item\n0,tea\n"
    );
    Ok(())
}

#[test]
fn an_append_that_does_not_fit_is_refused_and_changes_nothing() {
    let single = || append().single_file(true);
    let cases: [(&str, &[u8], SaveOptions, &str); 11] = [
        ("out", b"item,price\n", single(), "\"price\""),
        ("out", b"item\n", single(), "\"qty\""),
        ("out", b"item,qty,note\n", single(), "\"note\""),
        ("out", b"item;qty\n", single(), "item;qty"),
        ("out", b"a,1,2\n", single().header(false), "columns"),
        ("out", b"\xFF\xFEi\0\n\0", single(), "UTF-8"),
        (
            "out",
            b"item,qty\n",
            single().compression(Compression::Gzip),
            "gzip",
        ),
        ("out/part-00000.csv", b"item,price\n", append(), "\"price\""),
        (
            "out/part-00000.csv",
            b"item,qty\n",
            append().header(false),
            "headers",
        ),
        ("out/part-00000.json", b"{}\n", append(), "another format"),
        ("out/notes.txt", b"", append(), "notes.txt"),
    ];
    for (name, old, options, word) in cases {
        let folder = Folder::new();
        let file = folder.write(name, old);
        assert_fails(
            save_sales(sales(0..9), &folder.join("out"), options),
            &[word],
        );
        assert_eq!(fs::read(&file).unwrap(), old);
        assert_eq!(names_in(file.parent().unwrap()).len(), 1);
        assert_eq!(names_in(folder.path()), ["out"]);
    }
    for old in ["[{\"item\":\"jam\"}]", "[\n{\"item\":\"jam\"}\n]\n"] {
        let folder = Folder::new();
        let (file, rows) = (folder.write("a", old), context().parallelize(sales(0..2)));
        assert_fails(
            pipeline!(rows.save_as_json(&file, single())),
            &["JSON Lines"],
        );
        assert_eq!(fs::read_to_string(file).unwrap(), old);
    }
}

#[test]
fn columns_that_arrive_during_the_job_are_checked_too() {
    for (name, options) in [
        ("out/part-00000.csv", append()),
        ("out", append().single_file(true)),
    ] {
        let (sc, folder) = (context(), Folder::new());
        let rows =
            pipeline!((sc.parallelize(sales(0..1))).inspect(|_| _ = folder.write(name, "a,b\n")));
        let outcome = pipeline!(rows.save_as_csv(folder.join("out"), options));
        assert_fails(outcome, &["cannot append", "\"a\"", "\"item\""]);
    }
}

#[test]
fn a_killed_save_leaves_the_file_and_the_folder_as_they_were() -> Result<()> {
    let test = "saving_in_place::a_killed_save_leaves_the_file_and_the_folder_as_they_were";
    for (number, name) in ["out", "out", "out/part-00000"].into_iter().enumerate() {
        let options = |number| {
            [
                one_file().mode(SaveMode::Overwrite),
                append().single_file(true),
                append(),
            ]
            .into_iter()
            .nth(number)
            .unwrap()
        };
        let folder = Folder::new();
        let file = folder.write(name, "old\n");
        let child = in_child(test, &folder, &format!("export CASE={number}"), |folder| {
            let options = options(std::env::var("CASE").unwrap().parse().unwrap());
            let numbers = context().parallelize(0..100).partitions(10);
            let numbers = pipeline!(numbers.filter(|n| *n < 99 || std::process::exit(9)));
            pipeline!(numbers.save_as_text_file(folder.join("out"), options)).unwrap();
        });
        assert_eq!(child.status.code(), Some(9));
        assert_eq!(
            pipeline!(context().text_file(folder.join("**")).collect())?,
            ["old"]
        );
        save_lines(&["new"], &folder.join("out"), options(number))?;
        assert_eq!(names_in(folder.path()), ["out"]);
        assert!(file.exists());
    }
    Ok(())
}

#[test]
fn appends_at_the_same_time_are_all_kept_and_each_is_seen_whole() -> Result<()> {
    const ROWS: u64 = 12;
    for options in [
        append(),
        append().single_file(true),
        append().partition_by(["key"]),
    ] {
        let (sc, folder, is_done) = (context(), Folder::new(), AtomicBool::new(false));
        let add = || {
            let rows = sc.parallelize(0..ROWS).partitions(3);
            let row = |n: u64| BTreeMap::from([("key".to_owned(), n), ("n".to_owned(), n)]);
            pipeline!(
                rows.map(|n| row(n))
                    .save_as_json(folder.join("out"), &options)
            )
        };
        let is_file = add().map(|()| folder.join("out").is_file())?;
        let source = folder.join(if is_file { "out" } else { "out/**" });
        let count = || pipeline!(sc.text_file(&source).count());
        std::thread::scope(|scope| {
            let reader = scope.spawn(|| {
                while !is_done.load(Ordering::Relaxed) {
                    match count() {
                        Ok(count) => assert_eq!(count % ROWS, 0),
                        Err(error) => {
                            assert!(is_file && error.to_string().contains("changed"), "{error}")
                        }
                    }
                }
            });
            let writers = [(); 3].map(|()| scope.spawn(|| (0..5).try_for_each(|_| add())));
            let outcomes = writers.map(|writer| writer.join());
            is_done.store(true, Ordering::Relaxed);
            reader.join().unwrap();
            outcomes.into_iter().try_for_each(Result::unwrap)
        })?;
        assert_eq!(count()?, 16 * ROWS);
        assert_eq!(names_in(folder.path()), ["out"]);
    }
    Ok(())
}

#[cfg(unix)]
#[test]
fn a_single_file_keeps_links_and_permissions() -> Result<()> {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    let file = folder.write("a", "old\n");
    fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
    symlink("a", folder.join("link")).unwrap();
    save_lines(&["new"], &folder.join("link"), append().single_file(true))?;
    assert_eq!(fs::read_to_string(&file).unwrap(), "old\nnew\n");
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    Ok(())
}

#[cfg(unix)]
#[test]
fn a_targets_name_is_escaped_in_messages() {
    let folder = Folder::new();
    let out = folder.write("a\u{1b}[2J", "");
    let refusal = pipeline!(context().parallelize([1]).save_as_text_file(&out)).unwrap_err();
    assert!(!refusal.to_string().contains('\u{1b}'), "{refusal:?}");
    assert!(refusal.to_string().contains("[2J"), "{refusal:?}");
}
