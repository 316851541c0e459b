//! A large compressed file, which several tasks read at once.

use std::io::Write;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sparkle::prelude::*;
use sparkle::{Canceller, ErrorKind, Result};

use crate::support::{Folder, assert_fails, context};

const LINES: usize = 15_000;

/// 15 MB of numbered CSV rows, which shrink to about half.
static TEXT: LazyLock<String> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut filler = || String::from_iter((0..62).map(|_| format!("{:016x}", rng.u64(..))));
    (0..LINES).map(|n| format!("{n},x{}\n", filler())).collect()
});

/// Its blocks are stored, which a debug build writes quickly.
fn gzip(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(text.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn zstd(folder: &Folder, text: &str) -> Result<PathBuf> {
    let lines = context().parallelize(vec![text.trim_end()]).partitions(1);
    pipeline!(lines.save_as_text_file(folder.join("zstd"), Compression::Zstd))?;
    Ok(folder.join("zstd/part-00000.zst"))
}

fn number_of(line: &str) -> usize {
    line.split(',').next().unwrap().parse().unwrap()
}

fn all_numbers() -> Vec<usize> {
    (0..LINES).collect()
}

#[test]
fn its_partitions_do_not_depend_on_the_threads() -> Result<()> {
    let folder = Folder::new();
    let (first, second) = TEXT.split_at(5_000_001);
    let two_members = folder.write("in.gz", [gzip(first), gzip(second)].concat());
    for path in [two_members, zstd(&folder, &TEXT)?] {
        let read = |threads| {
            let sc = SparkleContext::builder().threads(threads).build()?;
            pipeline!(sc.text_file(&path).glom().collect())
        };
        let partitions = read(1)?;
        assert!(partitions.len() >= 6);
        assert!(partitions.concat().iter().eq(TEXT.lines()));
        assert!(read(8)? == partitions);
    }
    Ok(())
}

#[test]
fn several_files_and_a_given_count_keep_each_file_in_one_partition() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("in.gz", gzip(&*TEXT));
    for (source, files) in [
        (sc.text_file(&path).partitions(4), 1),
        (sc.text_file([&path, &path]), 2),
    ] {
        let sizes = pipeline!(
            source
                .map(|_| ())
                .glom()
                .map(|all| all.len())
                .filter(|size| *size > 0)
                .collect()
        )?;
        assert_eq!(sizes, vec![LINES; files]);
    }
    Ok(())
}

#[test]
fn no_line_is_lost_where_the_start_misleads_about_the_length() -> Result<()> {
    let regular = format!("{LINES},{}\n", "x".repeat(999)).repeat(4000);
    let one_long_line = format!("{LINES},{}\n", "x".repeat(9 << 20));
    let some = &TEXT[..=TEXT[..3_000_000].rfind('\n').unwrap()];
    for parts in [
        [&regular, some, ""],
        [some, &regular, &regular],
        [some, &one_long_line, some],
    ] {
        let (sc, folder, text) = (context(), Folder::new(), parts.concat());
        let paths = [
            folder.write("a", "7,\n"),
            zstd(&folder, &text)?,
            folder.write("zz", "8,"),
        ];
        let read = pipeline!(sc.text_file(&paths).map(|line| number_of(line)).collect())?;
        assert!(
            read.into_iter()
                .eq(format!("7,\n{text}8,").lines().map(number_of))
        );
    }
    Ok(())
}

#[test]
fn records_cross_the_edges_of_its_splits() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let rows = Vec::from_iter((0..900).map(|n| (n, format!("{n},\"é\"\r\n{:999}.", "").repeat(9))));
    let quoted = |(n, text): &(u32, String)| format!("{n},\"{}\"\r\n", text.replace('"', "\"\""));
    let csv = String::from("\u{FEFF}number,text\r\n") + &String::from_iter(rows.iter().map(quoted));
    let source = sc
        .read_csv::<(u32, String)>(folder.write("csv.gz", gzip(csv)))
        .header(true);
    assert!(pipeline!(source.collect())? == rows);
    let json = String::from_iter(
        rows.iter()
            .map(|row| serde_json::json!(row).to_string() + "\n"),
    );
    let source = sc.read_json::<(u32, String)>(folder.write("json.gz", gzip(json)));
    assert!(pipeline!(source.collect())? == rows);
    Ok(())
}

#[test]
fn its_partitions_can_be_read_in_any_order_and_again() -> Result<()> {
    let (sc, folder) = (
        SparkleContext::builder()
            .threads(3)
            .task_retries(1)
            .build()?,
        Folder::new(),
    );
    let rows = sc
        .read_csv::<(usize, String)>(folder.write("in.gz", gzip(&*TEXT)))
        .header(false);
    let numbers = pipeline!(rows.map(|row| row.0));
    assert_eq!(pipeline!(numbers.coalesce(3).collect())?, all_numbers());
    assert_eq!(
        pipeline!(numbers.union(&numbers).collect())?,
        all_numbers().repeat(2)
    );
    assert_eq!(
        pipeline!(numbers.zip(&numbers).filter(|(a, b)| a == b).count())? as usize,
        LINES
    );
    let has_failed = AtomicBool::new(false);
    let fail_once = |n| match n == 9000 && !has_failed.swap(true, Relaxed) {
        true => Err("once"),
        false => Ok(n),
    };
    assert_eq!(
        pipeline!(numbers.try_map(fail_once).collect())?,
        all_numbers()
    );
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| assert_eq!(pipeline!(numbers.collect()).unwrap(), all_numbers()));
        }
    });
    Ok(())
}

#[test]
fn errors_name_their_line() {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("in.gz", gzip(TEXT.replace("\n12000,", "\nbad,")));
    let rows = sc.read_csv::<(usize, String)>(&path).header(false);
    assert_fails(pipeline!(rows.count()), &["in.gz:12001", "\"bad\""]);
    let numbers = pipeline!(sc.text_file(&path).map(|line| number_of(line)).count());
    assert_fails(numbers, &["in.gz:12001"]);
}

#[test]
fn damage_is_an_error_unless_the_job_stops_before_it() -> Result<()> {
    let (sc, folder) = (context(), Folder::new());
    for whole in [gzip(&*TEXT), std::fs::read(zstd(&folder, &TEXT)?).unwrap()] {
        let (len, mut flipped) = (whole.len(), whole.clone());
        flipped[len / 4 * 3] ^= 1;
        let trailed = [&whole[..], b"more"].concat();
        for bytes in [&whole[..len / 2], &whole[..len - 1], &flipped, &trailed] {
            let lines = sc.text_file(folder.write("in", bytes));
            assert_fails(pipeline!(lines.count()), &["cut short or damaged"]);
            assert_eq!(
                pipeline!(lines.map(|line| number_of(line)).take(2))?,
                [0, 1]
            );
        }
    }
    Ok(())
}

#[test]
fn a_job_that_reads_it_can_be_cancelled() {
    let (sc, folder, canceller) = (context(), Folder::new(), Canceller::new());
    let lines = sc.text_file(folder.write("in.gz", gzip(&*TEXT)));
    let outcome = canceller.watch(|| pipeline!(lines.map(|_| canceller.cancel()).count()));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_change_during_the_job_is_not_taken_for_damage() -> Result<()> {
    let (sc, folder) = (SparkleContext::builder().threads(1).build()?, Folder::new());
    let path = folder.write("in.gz", gzip(&*TEXT));
    let replacing = |line: &str| line.starts_with("0,") && std::fs::write(&path, "new").is_ok();
    let outcome = pipeline!(sc.text_file(&path).filter(|line| replacing(line)).count());
    assert_fails(outcome, &["in.gz: the file changed"]);
    Ok(())
}
