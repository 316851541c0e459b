//! Files that were joined, each with its byte-order mark.

use std::io::Write;

use sparkle::prelude::*;

use crate::support::{Folder, at_every_split, context};

fn gzip(text: &[u8]) -> Vec<u8> {
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    member.write_all(text).unwrap();
    member.finish().unwrap()
}

/// The texts, marked and joined: as UTF-8, as UTF-16 and as gzip members.
fn joined(texts: &[&str]) -> [Vec<u8>; 3] {
    let marked = || texts.iter().map(|text| format!("\u{FEFF}{text}"));
    let all = String::from_iter(marked());
    [
        all.as_bytes().into(),
        all.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked().flat_map(|text| gzip(text.as_bytes())).collect(),
    ]
}

#[test]
fn bom_of_a_joined_file() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    for texts in [
        &["apple pear\n", "apple plum\n"][..],
        &["a\r\n", "", "", "b\r\nc\r\n", ""],
        &["a\r", "\u{FF21}\n", "within\u{FEFF}a line"],
    ] {
        let plain = texts.concat();
        let expected = Vec::from_iter(plain.split(['\r', '\n']).filter(|line| !line.is_empty()));
        for bytes in joined(texts) {
            let path = &folder.write("all", bytes);
            let lines = at_every_split(|n| pipeline!(sc.text_file(path).partitions(n).collect()))?;
            assert_eq!(lines, expected);
            let whole = pipeline!(sc.whole_text_files(path).values().collect())?;
            assert_eq!(whole, [&*plain]);
        }
    }
    Ok(())
}

#[test]
fn marks_between_json_records_are_dropped() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    for texts in [
        ["{\"n\": 1}\n", "{\"n\": 2}\n{\"n\": \"\u{FEFF}\"}\n"],
        ["{\"n\": 1}", "{\"n\": 2}\n{\"n\": \"\u{FEFF}\"}"],
        ["{\n\"n\": 1\n}\n", "{\n\"n\": 2\n}\n{\"n\": \"\u{FEFF}\"}"],
    ] {
        for bytes in joined(&texts) {
            let path = &folder.write("all", bytes);
            let values = at_every_split(|n| {
                pipeline!(
                    sc.read_json::<serde_json::Value>(path)
                        .partitions(n)
                        .map(|record| record["n"].to_string())
                        .collect()
                )
            })?;
            assert_eq!(values, ["1", "2", "\"\u{FEFF}\""]);
        }
    }
    Ok(())
}

#[test]
fn saved_lines_keep_a_mark_that_starts_them() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let (lines, out) = (["\u{FEFF}a", "\u{FEFF}", "\u{FEFF}b"], &folder.join("out"));
    pipeline!(sc.parallelize(lines).partitions(1).save_as_text_file(out))?;
    let read = at_every_split(|n| pipeline!(sc.text_file(out).partitions(n).collect()))?;
    assert_eq!(read, lines);
    Ok(())
}
