//! What users have saved must open in every later release. Never change the fixture: if the
//! format changes, add another beside it.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

use crate::support::{Folder, at_every_split, context, names_in};

const SAVED_CSV: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/saved-csv-v1");

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Row {
    text: Option<String>,
    number: Option<f64>,
    flag: Option<bool>,
}

fn partitions() -> Vec<Vec<Row>> {
    let row = |text: Option<&str>, number, flag| Row {
        text: text.map(String::from),
        number,
        flag,
    };
    let first = vec![
        row(Some("=1+1"), Some(-1.5), Some(true)),
        row(Some("@a,b"), Some(1.234), Some(false)),
        row(Some(" +x"), Some(f64::NAN), None),
        row(Some("'-"), Some(f64::NEG_INFINITY), None),
        row(Some("'tis"), None, None),
        row(None, None, None),
        row(Some(""), None, None),
        row(Some("say \"é\"\ntwice"), Some(0.0), None),
    ];
    vec![first, vec![], vec![row(None, None, None)]]
}

#[test]
fn csv_of_the_first_release_reads_back() -> sparkle::Result<()> {
    let sc = context();
    // Compared as text, because NaN does not equal itself.
    let read = at_every_split(|count| {
        pipeline!(sc.read_csv::<Row>(SAVED_CSV).partitions(count).collect())
            .map(|rows| format!("{rows:#?}"))
    })?;
    assert_eq!(read, format!("{:#?}", partitions().concat()));
    Ok(())
}

#[test]
fn csv_is_saved_as_in_the_newest_fixture() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    pipeline!(
        sc.parallelize(partitions())
            .partitions(3)
            .flat_map(|rows| rows)
            .save_as_csv(folder.join("out"))
    )?;
    let files = |folder: &Path| {
        let with_text = |name: String| (fs::read_to_string(folder.join(&name)).unwrap(), name);
        Vec::from_iter(names_in(folder).into_iter().map(with_text))
    };
    assert_eq!(files(&folder.join("out")), files(Path::new(SAVED_CSV)));
    Ok(())
}
