//! Seeded random files. `FUZZ_ROUNDS=50 cargo test --test files properties` tries fifty times as many.

use std::fmt::Debug;
use std::path::Path;

use fastrand::Rng;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sparkle::prelude::*;

use crate::support::{Folder, context};

/// Calls `check` with a generator for each seed, and a path that does not exist yet.
pub fn for_seeds(count: u64, check: impl Fn(&mut Rng, &Path)) {
    let rounds: u64 = std::env::var("FUZZ_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    for seed in 0..count * rounds {
        let folder = Folder::new();
        let attempt =
            std::panic::AssertUnwindSafe(|| check(&mut Rng::with_seed(seed), &folder.join("data")));
        assert!(
            std::panic::catch_unwind(attempt).is_ok(),
            "seed {seed} fails"
        );
    }
}

fn soup<P: AsRef<[u8]>>(rng: &mut Rng, pieces: &[P], most: usize) -> Vec<u8> {
    (0..rng.usize(..=most))
        .flat_map(|_| pieces[rng.usize(..pieces.len())].as_ref().to_vec())
        .collect()
}

pub fn words(rng: &mut Rng, pieces: &[&str], most: usize) -> String {
    String::from_utf8(soup(rng, pieces, most)).unwrap()
}

/// As many partitions as bytes put an edge at every byte; fewer leave pieces of several lines.
fn splits_of(rng: &mut Rng, len: usize) -> [usize; 5] {
    [2, 3, rng.usize(4..12), len / 2 + 1, len + 1]
}

/// Checks that `read` gives at every split what it gives in one piece, or fails as that does.
#[track_caller]
fn same_in_parallel<T: PartialEq + Debug>(
    rng: &mut Rng,
    content: &[u8],
    read: impl Fn(usize) -> sparkle::Result<T>,
) -> Option<T> {
    let read = |count| {
        read(count)
            .inspect_err(|error| assert_ne!(error.kind(), sparkle::ErrorKind::Panic, "{error}"))
            .ok()
    };
    let whole = read(1);
    for count in splits_of(rng, content.len()) {
        assert_eq!(
            read(count),
            whole,
            "{count} partitions of {}",
            content.escape_ascii()
        );
    }
    whole
}

fn plain_lines(content: &[u8]) -> Vec<String> {
    let latin1: String = content.iter().copied().map(char::from).collect();
    let decode = |line: &str| {
        String::from_utf8(line.chars().map(|byte| byte as u8).collect())
            .unwrap_or_else(|_| line.into())
    };
    latin1
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .lines()
        .map(decode)
        .collect()
}

#[test]
fn lines_are_the_same_at_every_split() {
    let sc = context();
    // Windows-1252 and Latin-1 agree on all of these bytes.
    let pieces: [&[u8]; 8] = [
        b"\n",
        b"\r",
        b"\r\n",
        b"a",
        b"longer words ",
        b"\xc3\xa9",
        b"\xe9",
        b"\xc3",
    ];
    for_seeds(150, |rng, path| {
        let content = soup(rng, &pieces, 40);
        std::fs::write(path, &content).unwrap();
        let lines = same_in_parallel(rng, &content, |n| {
            pipeline!(sc.text_file(path).partitions(n).collect())
        });
        assert_eq!(lines.unwrap(), plain_lines(&content));
    });
}

#[test]
fn lines_are_the_same_across_blocks() {
    let sc = context();
    for_seeds(4, |rng, path| {
        // The first block ends somewhere in the random part.
        let mut content = "x".repeat((256 << 10) - rng.usize(..6)).into_bytes();
        content.extend(soup(rng, &["\r\n", "\r", "\n", "é"], 20_000));
        std::fs::write(path, &content).unwrap();
        for count in [1, rng.usize(2..200)] {
            assert!(
                pipeline!(sc.text_file(path).partitions(count).collect()).unwrap()
                    == plain_lines(&content)
            );
        }
    });
}

#[test]
fn well_formed_csv_is_read_as_the_csv_crate_writes_it() {
    let sc = context();
    for_seeds(120, |rng, path| {
        let cell = |rng: &mut Rng| {
            words(
                rng,
                &["a", "é", ",", ";", "\"", "\n", "\r", "\r\n", "\\", " "],
                5,
            )
        };
        let rows: Vec<Vec<String>> = (0..rng.usize(..8))
            .map(|_| vec![cell(rng), "x".into(), cell(rng)])
            .collect();
        let delimiter = rng.choice(*b",;\t").unwrap();
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .quote_style(
                rng.choice([csv::QuoteStyle::Always, csv::QuoteStyle::Necessary])
                    .unwrap(),
            )
            .terminator(csv::Terminator::CRLF)
            .from_writer(Vec::new());
        rows.iter()
            .for_each(|row| writer.write_record(row).unwrap());
        let content = writer.into_inner().unwrap();
        std::fs::write(path, &content).unwrap();
        let source = sc
            .read_csv::<Vec<String>>(path)
            .header(false)
            .trim(false)
            .delimiter(delimiter);
        let read = same_in_parallel(rng, &content, |n| {
            pipeline!((source.clone().partitions(n)).collect())
        });
        assert_eq!(read.unwrap(), rows);
    });
}

#[test]
fn any_bytes_read_as_csv_are_the_same_at_every_split() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Row {
        a: Option<String>,
        b: Option<f32>,
    }
    let sc = context();
    let pieces = [
        "a",
        "b",
        "1",
        ",",
        ",",
        ";",
        "\"",
        "\"\"",
        ",\"",
        "\"\n",
        "\\",
        " ",
        "\n",
        "\n",
        "\r",
        "é",
        "a,b\n",
        "\"a\n\",1\n",
    ];
    for_seeds(200, |rng, path| {
        let content = soup(rng, &pieces, 25);
        std::fs::write(path, &content).unwrap();
        let quoting = rng
            .choice([Quoting::Doubled, Quoting::Backslash, Quoting::None])
            .unwrap();
        let lists = sc
            .read_csv::<Vec<String>>(path)
            .header(rng.bool())
            .quoting(quoting)
            .trim(rng.bool());
        let lists = lists
            .max_record_bytes(rng.usize(8..80))
            .skip_lines(rng.u64(..3));
        same_in_parallel(rng, &content, |n| {
            let bad = sc.accumulator(0_u64);
            Ok((
                pipeline!(
                    (lists.clone())
                        .partitions(n)
                        .skip_bad_records(&bad)
                        .collect()
                )?,
                bad.value(),
            ))
        });
        same_in_parallel(rng, &content, |n| {
            let bad = sc.accumulator(0_u64);
            Ok((
                pipeline!(
                    sc.read_csv::<Row>(path)
                        .partitions(n)
                        .skip_bad_records(&bad)
                        .collect()
                )?,
                bad.value(),
            ))
        });
    });
}

#[test]
fn any_bytes_read_as_a_json_array_agree_with_serde_json() {
    let sc = context();
    let pieces = [
        "{\"a\":1}",
        "[2]",
        "\"]\\\"\"",
        "\"\\\\\"",
        "3",
        "null",
        ",",
        ",",
        ",",
        " ",
        "\n",
        "\r",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "é",
    ];
    for_seeds(600, |rng, path| {
        let content = format!("[{}]", words(rng, &pieces, 6));
        std::fs::write(path, &content).unwrap();
        let read = pipeline!(
            sc.read_json::<Value>(path)
                .layout(JsonLayout::Array)
                .collect()
        );
        assert!(
            read.as_ref()
                .err()
                .is_none_or(|error| error.kind() == sparkle::ErrorKind::InvalidData)
        );
        let inside = content[1..content.len() - 1].trim_end();
        let without_last_comma = inside
            .strip_suffix(',')
            .filter(|rest| !rest.trim().is_empty())
            .unwrap_or(inside);
        let expected = serde_json::from_str::<Vec<Value>>(&format!("[{without_last_comma}]"));
        assert_eq!(read.ok(), expected.ok(), "{content}");
    });
}

#[test]
fn any_bytes_read_as_json_are_the_same_at_every_split() {
    let sc = context();
    let pieces = [
        "{\"a\":1}\n",
        "[2]\n",
        "\"é\"",
        "3",
        ",",
        " ",
        "\n",
        "\r\n",
        "[",
        "]",
        "{",
        "}",
        "\"",
        "{\"a\":",
    ];
    for_seeds(150, |rng, path| {
        let content = soup(rng, &pieces, 12);
        std::fs::write(path, &content).unwrap();
        same_in_parallel(rng, &content, |n| {
            let bad = sc.accumulator(0_u64);
            Ok((
                pipeline!(
                    sc.read_json::<Value>(path)
                        .partitions(n)
                        .skip_bad_records(&bad)
                        .collect()
                )?,
                bad.value(),
            ))
        });
    });
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Saved {
    text: Option<String>,
    other: Option<String>,
    whole: Option<i64>,
    real: Option<f64>,
}

const AWKWARD: [&str; 22] = [
    "a", "1", "é", "日", ",", ";", "\t", "|", "\"", "\\", "'", "=", "-", "#", " ", "\u{A0}",
    "\u{FEFF}", "\0", "sep=", "text", "\n", "\r",
];

fn awkward_text(rng: &mut Rng) -> Option<String> {
    rng.bool().then(|| words(rng, &AWKWARD, 4))
}

fn save_options(rng: &mut Rng) -> SaveOptions {
    match rng.choice([
        None,
        None,
        None,
        Some(Compression::Gzip),
        Some(Compression::Zstd),
        Some(Compression::Bzip2),
    ]) {
        Some(Some(compression)) => compression.into(),
        _ => SaveOptions::new(),
    }
}

#[test]
fn saved_rows_read_back_equal() {
    let sc = context();
    for_seeds(60, |rng, path| {
        let row = |rng: &mut Rng| Saved {
            text: awkward_text(rng),
            other: awkward_text(rng),
            whole: rng.bool().then(|| rng.i64(..)),
            real: Some(f64::from_bits(rng.u64(..))).filter(|real| real.is_finite() && rng.bool()),
        };
        let rows: Vec<_> = (0..rng.usize(..12)).map(|_| row(rng)).collect();
        let source = sc.parallelize(&rows[..]).partitions(rng.usize(1..3));
        let (csv, json, count) = (path.join("csv"), path.join("json"), rng.usize(1..50));
        let delimiter = rng.choice([',', ';', '\t', '|']).unwrap();
        pipeline!(source.save_as_csv(&csv, save_options(rng).delimiter(delimiter))).unwrap();
        pipeline!(source.save_as_json(&json, save_options(rng))).unwrap();
        assert_eq!(
            pipeline!(sc.read_csv::<Saved>(&csv).partitions(count).collect()).unwrap(),
            rows
        );
        assert_eq!(
            pipeline!(sc.read_json::<Saved>(&json).partitions(count).collect()).unwrap(),
            rows
        );
    });
}

#[test]
fn saved_lines_tuples_and_single_values_read_back_equal() {
    type Pair = (Option<String>, Option<String>);
    let sc = context();
    for_seeds(60, |rng, path| {
        let lines: Vec<_> = (0..rng.usize(..6))
            .map(|_| words(rng, &AWKWARD[..20], 4))
            .collect();
        pipeline!(
            sc.parallelize(&lines[..])
                .partitions(2)
                .save_as_text_file(path.join("text"), save_options(rng))
        )
        .unwrap();
        assert_eq!(
            pipeline!(sc.text_file(path.join("text")).collect()).unwrap(),
            lines
        );

        let pairs: Vec<Pair> = (0..rng.usize(..6))
            .map(|_| (awkward_text(rng), awkward_text(rng)))
            .collect();
        let source = sc.parallelize(&pairs[..]).partitions(1);
        pipeline!(source.save_as_csv(path.join("pairs"))).unwrap();
        pipeline!(source.save_as_json(path.join("json"))).unwrap();
        pipeline!(source.keys().save_as_csv(path.join("keys"))).unwrap();
        assert_eq!(
            pipeline!(sc.read_csv::<Pair>(path.join("pairs")).collect()).unwrap(),
            pairs
        );
        assert_eq!(
            pipeline!(sc.read_json::<Pair>(path.join("json")).collect()).unwrap(),
            pairs
        );
        let keys: Vec<_> = pairs.iter().map(|pair| pair.0.clone()).collect();
        assert_eq!(
            pipeline!(sc.read_csv::<Option<String>>(path.join("keys")).collect()).unwrap(),
            keys
        );
    });
}

#[test]
fn large_compressed_output_reads_back_equal() {
    let (sc, folder) = (context(), Folder::new());
    let line = |n: u64| format!("{n} {}", "ab".repeat(n as usize % 90));
    for compression in [Compression::Gzip, Compression::Zstd, Compression::Bzip2] {
        let out = folder.join(&compression.to_string());
        pipeline!(
            sc.parallelize(0..3000_u64)
                .partitions(1)
                .map(line)
                .save_as_text_file(&out, compression)
        )
        .unwrap();
        assert!(
            pipeline!(sc.text_file(&out).collect()).unwrap() == Vec::from_iter((0..3000).map(line))
        );
    }
}

#[test]
fn decimals_are_rounded_as_rust_rounds_them() {
    let sc = context();
    for_seeds(2, |rng, path| {
        let digits = |rng: &mut Rng| {
            (0..rng.usize(1..11))
                .map(|_| rng.digit(10))
                .collect::<String>()
        };
        let number =
            |rng: &mut Rng| format!("{}{}.{}", words(rng, &["-"], 1), digits(rng), digits(rng));
        let numbers: Vec<_> = (0..2000).map(|_| number(rng)).collect();
        let mark = rng.choice([".", ","]).unwrap();
        std::fs::write(path, numbers.join("\n").replace('.', mark)).unwrap();
        let read = pipeline!(
            sc.read_csv::<f64>(path)
                .header(false)
                .map(f64::to_bits)
                .collect()
        );
        let expected = numbers
            .iter()
            .map(|number| number.parse::<f64>().unwrap().to_bits());
        assert!(read.unwrap() == Vec::from_iter(expected));
    });
}
