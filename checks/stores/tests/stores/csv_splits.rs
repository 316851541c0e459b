//! A CSV file in a store is downloaded once, whatever its quotes and errors.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use check_stores::Server;
use sparkle::SkippedRecords;
use sparkle::prelude::*;

use crate::support::*;

const PARTITIONS: usize = 6;

type Rows = Vec<(u32, String)>;

/// Has `note` in every hundredth row.
fn table(note: &str) -> (Rows, String) {
    let text = |n: u32| match n % 100 {
        50 => note.to_owned(),
        _ => format!("{n:x>200}"),
    };
    let rows = Rows::from_iter((0..15_000).map(|n| (n, text(n))));
    let content = as_csv(&rows);
    (rows, content)
}

fn as_csv(rows: &Rows) -> String {
    let line = |(n, text): &(u32, String)| match text.is_empty() || text.contains([',', '\n']) {
        true => format!("{n},\"{text}\"\n"),
        false => format!("{n},{text}\n"),
    };
    String::from("number,text\n") + &String::from_iter(rows.iter().map(line))
}

/// What a job gives, and the bytes that it downloads for each byte of the file.
fn read(content: &str, quoting: Option<Quoting>) -> (sparkle::Result<Rows>, f64) {
    with_downloads(content, |sc, url| {
        let mut file = sc.read_csv::<(u32, String)>(url).header(true);
        if let Some(quoting) = quoting {
            file = file.quoting(quoting);
        }
        pipeline!((file.partitions(PARTITIONS)).collect())
    })
}

fn with_downloads<R>(content: &str, job: impl FnOnce(&SparkleContext, &str) -> R) -> (R, f64) {
    let (url, bytes) = (Store::S3.fresh(), Arc::new(AtomicUsize::new(0)));
    upload(&url, &[("in.csv", content)]);
    let counted = Arc::clone(&bytes);
    let proxy = Server::start(move |request, client| {
        let response = request.forward(port("S3"))?;
        counted.fetch_add(response.body.len(), Relaxed);
        response.send(client)
    });
    let sc = through(&proxy).task_retries(0).build().unwrap();
    let outcome = job(&sc, &format!("{url}/in.csv"));
    (outcome, bytes.load(Relaxed) as f64 / content.len() as f64)
}

#[test]
fn quotes_cost_no_second_download() {
    for note in ["plain", "", "a, b", "two\nlines"] {
        let (rows, content) = table(note);
        let (read, downloads) = read(&content, None);
        assert!(read.unwrap() == rows, "{note:?}");
        assert!(downloads < 1.15, "{downloads} with {note:?}");
    }
}

#[test]
fn an_error_counts_its_line_from_a_byte() {
    let content = table("plain").1.replace("\n14990,", "\noops,");
    let (outcome, downloads) = read(&content, None);
    let message = assert_fails(outcome, &["in.csv, line ", "oops"]);
    let words = Vec::from_iter(message.split([' ', ':']));
    let after = |word| -> usize {
        let at = words.iter().position(|&own| own == word).unwrap();
        words[at + 1].parse().unwrap()
    };
    let line = content[after("byte")..].lines().nth(after("line") - 1);
    assert!(line.unwrap().starts_with("oops,"));
    assert!(downloads < 1.15, "{downloads}");
}

#[test]
fn a_cell_that_spans_partitions_is_never_taken_for_rows() {
    let mut rows = table("plain").0;
    rows[7000].1 = "a line of prose\n".repeat(100_000);
    assert!(read(&as_csv(&rows), None).0.unwrap() == rows);

    rows[7000].1 = "1,like a row\n".repeat(100_000);
    let content = as_csv(&rows);
    assert_fails(read(&content, None).0, &["look like rows", ".quoting("]);
    assert!(read(&content, Some(Quoting::Doubled)).0.unwrap() == rows);
}

/// Has a bad row in most partitions, a byte-order mark, and Windows' line ends. Also gives their lines.
fn with_bad_rows() -> (String, Vec<u64>) {
    let mut content = table("two\nlines").1;
    for number in [7, 2600, 2601, 9000, 14_990] {
        content = content.replace(&format!("\n{number},"), "\noops,");
    }
    let numbered = (1..).zip(content.lines());
    let bad = numbered.filter(|(_, line)| line.starts_with("oops,"));
    let lines = bad.map(|(number, _)| number).collect();
    (format!("\u{feff}{}", content.replace('\n', "\r\n")), lines)
}

fn skipped_places(sc: &SparkleContext, url: &str) -> Vec<(u64, u64)> {
    let skipped = sc.accumulator(SkippedRecords::default());
    let file = sc.read_csv::<(u32, String)>(url).header(true);
    let file = file.partitions(PARTITIONS).skip_bad_records_into(&skipped);
    assert_eq!(pipeline!(file.count()).unwrap(), 14_995);
    let place = |record: &sparkle::SkippedRecord| (record.line, record.after_byte());
    skipped.value().records().iter().map(place).collect()
}

#[test]
fn the_lines_of_skipped_records_cost_no_second_download() {
    let (content, lines) = with_bad_rows();
    let expected = Vec::from_iter(lines.into_iter().map(|line| (line, 0)));
    if_child(|url| assert_eq!(skipped_places(&context(), url), expected));
    let (places, downloads) = with_downloads(&content, |sc, url| {
        on_three_processes(url);
        skipped_places(sc, url)
    });
    assert_eq!(places, expected);
    assert!(downloads < 1.15, "{downloads}");
}

#[test]
fn a_skipped_record_after_unread_lines_counts_from_a_byte() {
    let content = with_bad_rows().0;
    let (skipped, _) = with_downloads(&content, |sc, url| {
        let skipped = sc.accumulator(SkippedRecords::default());
        let file = sc.read_csv::<(u32, String)>(url).header(true);
        let file = file.partitions(PARTITIONS).skip_bad_records_into(&skipped);
        let taken = |index: usize| {
            if index + 1 == PARTITIONS {
                usize::MAX
            } else {
                0
            }
        };
        pipeline!(
            file.map_partitions_with_index(|index, rows| rows.take(taken(index)))
                .count()
        )
        .unwrap();
        skipped.value()
    });
    let last = skipped.records().last().unwrap();
    let mut lines = content[last.after_byte() as usize..].lines();
    assert!(
        lines
            .nth(last.line as usize - 1)
            .unwrap()
            .starts_with("oops,")
    );
    assert!(last.to_string().contains(" after byte "), "{last}");
}
