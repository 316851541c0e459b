//! The places and causes of skipped records.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use sparkle::SkippedRecords;
use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, assert_mentions, at_every_split, context};

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Row {
    note: String,
    qty: u32,
}

fn lines_of(skipped: &SkippedRecords) -> Vec<u64> {
    skipped.records().iter().map(|record| record.line).collect()
}

#[test]
fn the_first_skipped_records_are_kept_with_their_lines() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let mut rng = fastrand::Rng::with_seed(3);
    let (mut csv, mut json) = ("note,qty\n".to_owned(), "\n".to_owned());
    let mut bad_lines = Vec::new();
    for row in 0..100 {
        let qty = if rng.u8(..4) == 0 { "\"x\"" } else { "1" };
        let end = ["\n", "\r\n"][rng.usize(..2)];
        csv += &format!("\"a{end}b\",{qty}{end}");
        json += &format!("{{\"note\": \"a\", \"qty\": {qty}}}{end}{end}");
        bad_lines.extend((qty != "1").then_some(2 + 2 * row));
    }
    let (csv, json) = (&folder.write("a.csv", csv), &folder.write("a.json", json));
    for (path, most) in [(csv, 1000), (csv, 5), (json, 1000), (json, 0)] {
        let (count, skipped) = at_every_split(|n| {
            let skipped = &sc.accumulator(SkippedRecords::keeping(most));
            let rows = sc.read_csv::<Row>(path).skip_bad_records_into(skipped);
            let objects = sc.read_json::<Row>(path).skip_bad_records_into(skipped);
            let count = match path == csv {
                true => pipeline!((rows.partitions(n)).count())?,
                false => pipeline!((objects.partitions(n)).count())?,
            };
            Ok((count, skipped.value()))
        })?;
        let bad = bad_lines.len();
        assert_eq!((count, skipped.count()), (100 - bad as u64, bad as u64));
        assert_eq!(lines_of(&skipped), bad_lines[..most.min(bad)]);
        for record in skipped.records() {
            assert_eq!(record.path, path.to_str().unwrap());
            assert_mentions(&record.cause, &["\"x\"", "qty"]);
        }
    }
    Ok(())
}

#[test]
fn a_skipped_record_reads_as_its_error_would() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let rows = sc.read_csv::<Row>(folder.write("a.csv", "note,qty\na,1\nb,many\n"));
    let error = pipeline!(rows.count()).unwrap_err().to_string();
    let (counted, skipped) = (sc.accumulator(0), sc.accumulator(SkippedRecords::default()));
    let rows = (rows.skip_bad_records(&counted)).skip_bad_records_into(&skipped);
    assert_eq!((pipeline!(rows.count())?, counted.value()), (1, 1));
    let shown = skipped.value().records()[0].to_string();
    assert_eq!(error.lines().next(), Some(&*shown));

    let lacking = sc.read_csv::<Row>(folder.write("b.csv", "note\na\n"));
    let lacking = lacking.skip_bad_records_into(&skipped);
    assert_fails(pipeline!(lacking.count()), &["`qty`"]);
    Ok(())
}

#[test]
fn a_task_that_runs_again_notes_its_records_once() -> sparkle::Result<()> {
    let (sc, folder) = (
        SparkleContext::builder().task_retries(1).build()?,
        Folder::new(),
    );
    let (skipped, has_failed) = (
        sc.accumulator(SkippedRecords::default()),
        AtomicBool::new(false),
    );
    let total = pipeline!(
        sc.read_json::<u32>(folder.write("a.json", "1\n\"x\"\n2\n-1\n"))
            .skip_bad_records_into(&skipped)
            .inspect(|n| assert!(*n != 2 || has_failed.swap(true, Relaxed)))
            .sum()
    )?;
    assert_eq!((total, skipped.value().count()), (3, 2));
    assert_eq!(lines_of(&skipped.value()), [2, 4]);
    Ok(())
}
