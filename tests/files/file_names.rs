//! The file's name with each record.

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

use crate::support::{Folder, at_every_split, context};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, sparkle::Record)]
struct Row {
    word: String,
}

#[test]
fn each_record_comes_with_the_path_of_its_file() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let files = [("a", &["x", "y", "z"][..]), ("b", &[]), ("c", &["x"])];
    let expected = |format: &str, header: &str, line: fn(&&str) -> String| {
        let records = files.iter().flat_map(|(name, words)| {
            let text = header.to_owned() + &String::from_iter(words.iter().map(line));
            let path = folder.write(&format!("{format}/{name}"), text);
            (words.iter()).map(move |&word| (path.display().to_string(), word.to_owned()))
        });
        Vec::from_iter(records)
    };

    let pairs = expected("text", "", |word| format!("{word}\n"));
    let path = &folder.join("text");
    let read = |n| pipeline!(sc.text_file(path).partitions(n).with_file_name().collect());
    assert_eq!(at_every_split(read)?, pairs);
    let named = sc.text_file(path).with_file_name();
    let counts = pipeline!(named.count_by_key())?;
    assert_eq!((counts.len(), counts[&pairs[0].0]), (2, 3));

    let pairs = expected("csv", "word\n", |word| format!("{word}\n"));
    let read = |n| {
        pipeline!(
            sc.read_csv::<Row>(folder.join("csv"))
                .partitions(n)
                .with_file_name()
                .map(|(path, row)| (path, row.word))
                .collect()
        )
    };
    assert_eq!(at_every_split(read)?, pairs);

    let pairs = expected("json", "", |word| format!("{{\"word\": \"{word}\"}}\n"));
    let read = |n| {
        let rows = pipeline!(
            sc.read_json::<Row>(folder.join("json"))
                .partitions(n)
                .with_file_name()
                .cache()
        );
        pipeline!(rows.map_values(|row| row.word).collect())
    };
    assert_eq!(at_every_split(read)?, pairs);
    Ok(())
}
