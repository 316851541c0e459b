//! The `save_as_*` actions.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};
use sparkle::Record;
use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, assert_mentions, context, in_child, names_in};

pub fn content(folder: &Path) -> String {
    let parts = names_in(folder)
        .into_iter()
        .filter(|name| name.starts_with("part-"));
    parts
        .map(|name| std::fs::read_to_string(folder.join(name)).unwrap())
        .collect()
}

pub fn as_csv<T: Record>(rows: Vec<T>, options: SaveOptions) -> sparkle::Result<String> {
    let (sc, folder) = (context(), Folder::new());
    pipeline!(
        sc.parallelize(rows)
            .partitions(1)
            .save_as_csv(folder.join("out"), options)
    )?;
    Ok(content(&folder.join("out")))
}

fn with_old_output() -> Folder {
    let folder = Folder::new();
    folder.write("out/part-00000", "old\n");
    folder.write("out/_SUCCESS", "");
    folder
}

#[track_caller]
fn assert_only_old_output(folder: &Folder) {
    assert_eq!(names_in(folder.path()), ["out"]);
    assert_eq!(names_in(&folder.join("out")), ["_SUCCESS", "part-00000"]);
    assert_eq!(content(&folder.join("out")), "old\n");
}

#[test]
fn output_has_sparks_layout() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let pairs = sc.parallelize([("a", 1), ("b", 2)]).partitions(3);
    pipeline!(pairs.save_as_text_file(folder.join("new/text")))?;
    pipeline!(pairs.save_as_json(folder.join("json")))?;
    pipeline!(pairs.save_as_csv(folder.join("csv"), Compression::Gzip))?;
    assert_eq!(
        names_in(&folder.join("new/text")),
        ["_SUCCESS", "part-00000", "part-00001", "part-00002"]
    );
    assert_eq!(content(&folder.join("new/text")), "(a,1)\n(b,2)\n");
    assert_eq!(content(&folder.join("json")), "[\"a\",1]\n[\"b\",2]\n");
    assert_eq!(names_in(&folder.join("csv"))[1], "part-00000.csv.gz");
    assert_eq!(names_in(folder.path()), ["csv", "json", "new"]);
    Ok(())
}

#[test]
fn many_compressed_parts_read_back_though_most_are_empty() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    for compression in [Compression::Gzip, Compression::Zstd] {
        let out = folder.join(&compression.to_string());
        let numbers = sc.parallelize([1, 2]).partitions(100);
        pipeline!(numbers.save_as_text_file(&out, compression))?;
        assert_eq!(names_in(&out).len(), 101);
        assert_eq!(pipeline!(sc.text_file(&out).collect())?, ["1", "2"]);
    }
    Ok(())
}

#[test]
fn an_existing_target_is_refused_before_the_job_runs() {
    let (sc, folder) = (context(), with_old_output());
    let ran = AtomicBool::new(false);
    let numbers = pipeline!(
        sc.parallelize(0..3)
            .filter(|_| !ran.swap(true, Ordering::Relaxed))
    );
    assert_fails(
        pipeline!(numbers.save_as_text_file(folder.join("out"))),
        &["out", "SaveMode::Overwrite"],
    );
    assert!(!ran.load(Ordering::Relaxed));
    assert_only_old_output(&folder);
}

#[test]
fn overwrite_replaces_only_saved_output() -> sparkle::Result<()> {
    let sc = context();
    let save = |target| {
        pipeline!(
            sc.parallelize(0..2)
                .save_as_text_file(target, SaveMode::Overwrite)
        )
    };
    for foreign in [
        "notes.txt",
        "part-00000-notes.txt",
        "part-00000.bak",
        "part-00001/x",
        ".git/config",
        ".env",
        ".DS_Store/x",
    ] {
        let folder = with_old_output();
        let kept = folder.write(&format!("out/{foreign}"), "mine");
        assert_fails(save(folder.join("out")), &["only a folder of part files"]);
        assert!(kept.exists());
    }
    let folder = with_old_output();
    assert_fails(save(folder.join("out/part-00000")), &["not a folder"]);
    folder.write(
        "out/.part-00007-0e3f6f5c-9a4b-4b53-8d7e-0123456789ab-c000.csv.crc",
        "",
    );
    for left_by_file_manager in ["out/.DS_Store", "out/Thumbs.db", "out/desktop.ini"] {
        folder.write(left_by_file_manager, "");
    }
    save(folder.join("out"))?;
    assert_eq!(
        names_in(&folder.join("out")),
        ["_SUCCESS", "part-00000", "part-00001"]
    );
    assert_eq!(names_in(folder.path()), ["out"]);
    Ok(())
}

#[cfg(unix)]
#[test]
fn overwrite_keeps_links_and_permissions() -> sparkle::Result<()> {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (sc, folder) = (context(), with_old_output());
    std::fs::set_permissions(folder.join("out"), PermissionsExt::from_mode(0o700)).unwrap();
    symlink("out", folder.join("link")).unwrap();
    pipeline!(
        sc.parallelize(0..1)
            .save_as_text_file(folder.join("link"), SaveMode::Overwrite)
    )?;
    assert_eq!(content(&folder.join("out")), "0\n");
    assert_eq!(
        folder.join("link").metadata().unwrap().permissions().mode() & 0o777,
        0o700
    );
    Ok(())
}

#[test]
fn a_job_may_overwrite_its_own_input() -> sparkle::Result<()> {
    let (sc, folder) = (context(), with_old_output());
    let out = folder.join("out");
    let failing = pipeline!(
        sc.text_file(&out)
            .try_map(|line| line.parse::<u8>())
            .save_as_text_file(&out, SaveMode::Overwrite)
    );
    assert_fails(failing, &["part-00000:1"]);
    assert_only_old_output(&folder);
    pipeline!(
        sc.text_file(&out)
            .map(|line| line.to_uppercase())
            .save_as_text_file(&out, SaveMode::Overwrite)
    )?;
    assert_eq!(content(&out), "OLD\n");
    Ok(())
}

#[cfg(unix)]
#[test]
fn a_failing_write_leaves_the_old_output() {
    let folder = with_old_output();
    let child = in_child(
        "saving::a_failing_write_leaves_the_old_output",
        &folder,
        "trap '' XFSZ; ulimit -f 8",
        |folder| {
            let sc = context();
            let outcome = pipeline!(
                sc.parallelize(0..200_000)
                    .save_as_json(folder.join("out"), SaveMode::Overwrite)
            );
            eprintln!("{}", outcome.unwrap_err());
        },
    );
    assert_mentions(
        &String::from_utf8_lossy(&child.stderr),
        &["cannot write", "out/part-000"],
    );
    assert_only_old_output(&folder);
}

#[test]
fn a_kill_leaves_the_old_output_and_the_next_save_clears_up() {
    let (sc, folder) = (context(), with_old_output());
    let child = in_child(
        "saving::a_kill_leaves_the_old_output_and_the_next_save_clears_up",
        &folder,
        "",
        |folder| {
            let numbers = pipeline!(
                sc.parallelize(0..100)
                    .filter(|n| *n < 99 || std::process::exit(9))
            );
            pipeline!(numbers.save_as_text_file(folder.join("out"), SaveMode::Overwrite)).unwrap();
        },
    );
    assert_eq!(child.status.code(), Some(9));
    assert_eq!(names_in(folder.path()).len(), 2);
    assert_eq!(
        pipeline!(sc.text_file(folder.join("**")).collect()).unwrap(),
        ["old"]
    );
    assert_fails(
        pipeline!(sc.parallelize(0..1).save_as_text_file(folder.join("out"))),
        &["already exists"],
    );
    assert_only_old_output(&folder);
}

#[test]
fn a_retried_task_writes_its_part_once() -> sparkle::Result<()> {
    let (sc, folder) = (
        SparkleContext::builder().task_retries(1).build()?,
        Folder::new(),
    );
    let has_failed = AtomicBool::new(false);
    let fail_once = |n| {
        if n == 90_000 && !has_failed.swap(true, Ordering::Relaxed) {
            Err("once")
        } else {
            Ok(n)
        }
    };
    pipeline!(
        sc.parallelize(0..100_000)
            .partitions(1)
            .try_map(fail_once)
            .save_as_text_file(folder.join("out"))
    )?;
    assert_eq!(
        pipeline!(sc.text_file(folder.join("out")).count())?,
        100_000
    );
    Ok(())
}

#[test]
fn text_that_a_spreadsheet_would_run_is_guarded() -> sparkle::Result<()> {
    let rows = || {
        ["=1+1", "@a,b", " +x", "'-", "'tis"]
            .map(|text| (text.to_owned(), -1))
            .to_vec()
    };
    let guarded = "_1,_2\n'=1+1,-1\n\"'@a,b\",-1\n\"' +x\",-1\n''-,-1\n'tis,-1\n";
    assert_eq!(as_csv(rows(), SaveOptions::new())?, guarded);
    let bare = SaveOptions::new()
        .formula_guard(false)
        .header(false)
        .delimiter('\t');
    assert!(as_csv(rows(), bare)?.starts_with("=1+1\t-1\n"));
    Ok(())
}

#[test]
fn csv_columns_follow_the_names_of_the_first_record() -> sparkle::Result<()> {
    #[derive(Clone, Serialize, Deserialize)]
    struct Sparse {
        #[serde(skip_serializing_if = "Option::is_none")]
        a: Option<u8>,
        b: f64,
    }
    let sparse = vec![
        Sparse {
            a: None,
            b: f64::NAN,
        },
        Sparse { a: Some(1), b: 1.0 },
    ];
    assert_eq!(as_csv(sparse, SaveOptions::new())?, "a,b\n,NaN\n1,1.0\n");
    let map = |keys: &str| {
        keys.chars()
            .map(|key| (key, key.to_ascii_uppercase()))
            .collect::<BTreeMap<_, _>>()
    };
    assert_eq!(
        as_csv(vec![map("ab"), map("b")], SaveOptions::new())?,
        "a,b\nA,B\n,B\n"
    );
    assert_fails(
        as_csv(vec![map("a"), map("b")], SaveOptions::new()),
        &["`b`", "first record"],
    );
    assert_fails(
        as_csv(vec![map("a")], SaveOptions::new().header(false)),
        &["needs a header"],
    );
    Ok(())
}

#[test]
fn what_a_format_cannot_hold_is_refused() {
    let (sc, folder) = (context(), Folder::new());
    let nested = vec![HashMap::from([("tags".to_owned(), vec![1])])];
    assert_fails(
        as_csv(nested, SaveOptions::new()),
        &["`tags`", "save_as_json"],
    );
    assert_fails(
        pipeline!(sc.parallelize([f64::NAN]).save_as_json(folder.join("out"))),
        &["NaN"],
    );
    let for_csv = SaveOptions::new().header(false);
    assert_fails(
        pipeline!(
            sc.parallelize([1])
                .save_as_json(folder.join("out"), for_csv)
        ),
        &["save_as_csv only"],
    );
    assert!(names_in(folder.path()).is_empty());
}
