//! Jobs give the answers in a store that they give on local files, and other clients agree.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

use crate::support::*;

on_each_store!(
    jobs_give_the_local_answers_alone_and_on_three_processes,
    other_clients_read_what_is_saved,
    a_checkpoint_can_replace_the_one_that_it_is_made_from,
);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sparkle::Record)]
struct Sale {
    item: String,
    cents: i64,
    note: Option<String>,
}

/// The manual, several times over, or the file that `STORES_TEXT` names.
fn real_text() -> Vec<u8> {
    if let Some(file) = std::env::var_os("STORES_TEXT") {
        return fs::read(file).unwrap();
    }
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let files = docs.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = files.filter(|file| file.extension().is_some_and(|end| end == "md"));
    let manual: Vec<u8> = pages.flat_map(|page| fs::read(page).unwrap()).collect();
    manual.repeat((2_usize << 20).div_ceil(manual.len()))
}

fn sales_csv() -> Vec<u8> {
    let row = |n: i64| match n % 7 {
        0 => format!("item {},{n},\"two\nlines, quoted\"\n", n % 101),
        _ => format!("item {},{n},\n", n % 101),
    };
    format!(
        "item,cents,note\n{}",
        String::from_iter((0..30_000).map(row))
    )
    .into()
}

/// Reads from `input`, and writes below `output`.
fn run_jobs(sc: &SparkleContext, input: &str, output: &str) -> sparkle::Result<String> {
    let text = sc.text_file(format!("{input}/text.txt")).partitions(7);
    let counts = pipeline!(
        text.flat_map(|line| line.split_whitespace())
            .map(|word| (word, 1_u64))
            .reduce_by_key(|a, b| a + b)
    );
    let stored = format!("{output}/counts");
    assert!(!sc.has_checkpoint(&stored)?);
    let written = counts.checkpoint(&stored)?;
    let loaded = sc.checkpoint_file::<(String, u64)>(&stored);
    let mut words = pipeline!(loaded.collect())?;
    assert_eq!(words, pipeline!(written.collect())?);
    words.sort();

    let sales = sc.read_csv::<Sale>(format!("{input}/*.csv")).partitions(5);
    let (totals, copy) = (format!("{output}/totals"), format!("{output}/copy"));
    pipeline!(
        sales
            .map(|sale| (sale.item, sale.cents))
            .reduce_by_key(|a, b| a + b)
            .sort_by_key(true)
            .save_as_csv(&totals)
    )?;
    pipeline!(sales.save_as_json(&copy, Compression::Gzip))?;
    let copied = pipeline!(sc.read_json::<Sale>(&copy).collect())?;
    let (parts, file) = (format!("{output}/parquet"), format!("{output}/one.parquet"));
    pipeline!(sales.map(|sale| sale).save_as_parquet(&parts))?;
    let one = SaveOptions::new().single_file(true);
    pipeline!(
        sc.read_parquet::<Sale>(&parts)
            .partitions(5)
            .map(|sale| sale)
            .save_as_parquet(&file, one)
    )?;
    assert!(pipeline!(sc.read_parquet::<Sale>(&file).partitions(2).collect())? == copied);
    let totals = pipeline!(sc.read_csv::<(String, i64)>(&totals).collect())?;
    assert_eq!((copied.len(), totals.len()), (30_000, 101));
    Ok(serde_json::to_string(&(words, totals, copied)).unwrap())
}

fn jobs_give_the_local_answers_alone_and_on_three_processes(store: Store) {
    if_child(|argument| {
        let (url, expected) = argument.split_once(' ').unwrap();
        let answer = run_jobs(&context(), url, &format!("{url}/three")).unwrap();
        assert!(answer == fs::read_to_string(expected).unwrap());
    });
    let (sc, folder, url) = (context(), tempfile::tempdir().unwrap(), store.fresh());
    let files = [("text.txt", real_text()), ("sales.csv", sales_csv())];
    write_files(folder.path(), &files);
    upload(&url, &files);
    let local = folder.path().to_str().unwrap();
    let expected = run_jobs(&sc, local, local).unwrap();
    assert!(run_jobs(&sc, &url, &format!("{url}/alone")).unwrap() == expected);
    assert_eq!(sc.stored_bytes(), 0);
    write_files(folder.path(), &[("expected", expected)]);
    on_three_processes(&format!("{url} {local}/expected"));
}

fn other_clients_read_what_is_saved(store: Store) {
    let (sc, url) = (context(), store.fresh());
    // The first part takes three pieces of an upload, and the last is empty.
    let long = (0..18).map(|n| n.to_string().repeat(1 << 20)[..1 << 20].to_owned());
    let parts = vec![long.collect(), labelled("é", 3), Vec::new()];
    let expected = Vec::from_iter(parts.iter().map(|lines| lines.join("\n") + "\n"));
    let parts = sc.parallelize(parts).partitions(3);
    pipeline!(parts.flat_map(|lines| lines).save_as_text_file(&url)).unwrap();
    let mut files = download(&url);
    let record: serde_json::Value =
        serde_json::from_slice(&files.remove("_SUCCESS").unwrap()).unwrap();
    assert_eq!(
        record["parts"],
        serde_json::json!(Vec::from_iter(files.keys()))
    );
    let contents: Vec<_> = files.into_values().collect();
    assert!(contents == [expected[0].as_bytes(), expected[1].as_bytes(), b""]);
    assert!(lines(&sc, &url).unwrap().join("\n") + "\n" == expected[..2].concat());
}

fn a_checkpoint_can_replace_the_one_that_it_is_made_from(store: Store) {
    let (sc, url) = (context(), store.fresh());
    let first = pipeline!(sc.parallelize(0..100_u64).partitions(2).checkpoint(&url)).unwrap();
    let second = pipeline!(first.map(|n| n * 2).checkpoint(&url)).unwrap();
    assert_eq!(pipeline!(first.sum()).unwrap(), 4950);
    assert_eq!(pipeline!(second.sum()).unwrap(), 9900);
    drop((first, second));
    // The manifest, the lock and two parts.
    assert_eq!(download(&url).len(), 4);
    let later = context();
    assert_eq!(
        pipeline!(later.checkpoint_file::<u64>(&url).sum()).unwrap(),
        9900
    );
}

#[test]
fn reading_ahead_stays_within_the_memory_limit() {
    let url = Store::S3.fresh();
    upload(
        &url,
        &[("long.txt", ("x".repeat(9999) + "\n").repeat(1200))],
    );
    let sc = builder().memory_limit(8 << 20).build().unwrap();
    for partitions in [1, 24] {
        let text = sc.text_file(&url).partitions(partitions);
        let reserved = pipeline!(text.map(|_| sc.stored_bytes()).collect()).unwrap();
        assert_eq!(reserved.len(), 1200);
        assert_eq!(reserved.iter().max(), Some(&(1 << 20)));
        assert_eq!(sc.stored_bytes(), 0);
    }
}

#[test]
fn a_job_takes_one_request_for_each_split() {
    let (proxy, url) = (plain_proxy(), Store::S3.fresh());
    upload(&url, &[("sales.csv", sales_csv())]);
    let sc = through(&proxy).build().unwrap();
    let file = format!("{url}/sales.csv");
    assert!(pipeline!(sc.text_file(&file).partitions(4).count()).unwrap() > 30_000);
    // And the listing, the version and the head.
    assert_eq!(proxy.take_requests().len(), 4 + 3);
    pipeline!(sc.text_file(&file).partitions(4).first()).unwrap();
    assert!(proxy.take_requests().len() <= 5);
}

#[test]
fn parquet_takes_one_request_for_each_row_group() {
    let (proxy, url) = (plain_proxy(), Store::S3.fresh() + "/sales.parquet");
    let sc = through(&proxy).build().unwrap();
    let sale = |cents: i64| Sale {
        item: format!("item {cents}"),
        cents,
        note: None,
    };
    let (numbers, one) = (
        sc.parallelize(0..600).partitions(6),
        SaveOptions::new().single_file(true),
    );
    pipeline!(numbers.map(|cents| sale(cents)).save_as_parquet(&url, one)).unwrap();
    proxy.take_requests();
    let sales = pipeline!(sc.read_parquet::<Sale>(&url).collect()).unwrap();
    assert_eq!(sales, Vec::from_iter((0..600).map(sale)));
    // And the listing, the version and the footer.
    assert_eq!((proxy.take_requests().len(), sc.stored_bytes()), (6 + 3, 0));
}
