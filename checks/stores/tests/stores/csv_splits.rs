//! A CSV file in a store is downloaded once, whatever its quotes and errors.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use check_stores::Server;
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
    let (url, bytes) = (Store::S3.fresh(), Arc::new(AtomicUsize::new(0)));
    upload(&url, &[("in.csv", content)]);
    let counted = Arc::clone(&bytes);
    let proxy = Server::start(move |request, client| {
        let response = request.forward(port("S3"))?;
        counted.fetch_add(response.body.len(), Relaxed);
        response.send(client)
    });
    let sc = through(&proxy).task_retries(0).build().unwrap();
    let mut file = sc
        .read_csv::<(u32, String)>(format!("{url}/in.csv"))
        .header(true);
    if let Some(quoting) = quoting {
        file = file.quoting(quoting);
    }
    let rows = pipeline!((file.partitions(PARTITIONS)).collect());
    (rows, bytes.load(Relaxed) as f64 / content.len() as f64)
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
