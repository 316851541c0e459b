//! Lines, encodings and compression.

use std::io::Write;
use std::path::Path;

use sparkle::prelude::*;

use crate::support::{
    Folder, assert_fails, assert_mentions, at_every_split, context, fixture, in_child,
};

fn lines_of(path: &Path) -> sparkle::Result<Vec<String>> {
    let sc = context();
    at_every_split(|n| pipeline!(sc.text_file(path).partitions(n).collect()))
}

fn lines(content: impl AsRef<[u8]>) -> sparkle::Result<Vec<String>> {
    lines_of(&Folder::new().write("in.txt", content))
}

fn lines_in(label: &str, content: &[u8]) -> sparkle::Result<Vec<String>> {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("in.txt", content);
    at_every_split(|n| pipeline!(sc.text_file(&path).encoding(label).partitions(n).collect()))
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn a_byte_order_mark_is_not_text() {
    assert_eq!(lines("\u{FEFF}a\nb").unwrap(), ["a", "b"]);
    assert_eq!(lines("\u{FEFF}\n\n").unwrap(), ["", ""]);
    assert!(lines("\u{FEFF}").unwrap().is_empty());
    assert_eq!(
        lines_in("windows-1251", "\u{FEFF}é".as_bytes()).unwrap(),
        ["é"]
    );
}

#[test]
fn utf16_is_found_with_and_without_a_mark() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(
            lines(utf16("\u{FEFF}日本\n😀", order)).unwrap(),
            ["日本", "😀"]
        );
        assert_eq!(
            lines(utf16("grün\r\nblau", order)).unwrap(),
            ["grün", "blau"]
        );
    }
    assert_eq!(lines("a\0b\0c\0\n\n").unwrap(), ["a\0b\0c\0", ""]);
    assert_fails(
        lines(&utf16("\u{FEFF}a\nbc", u16::to_le_bytes)[..9]),
        &["in.txt:2", "UTF-16LE"],
    );
}

#[test]
fn a_named_encoding_is_strict() {
    assert_eq!(
        lines_in("shift_jis", b"\x95\x5c\n\x93\xfa").unwrap(),
        ["表", "日"]
    );
    assert_eq!(
        lines_in("iso-2022-jp", b"\x1b$BF|\x1b(B\nx").unwrap(),
        ["日", "x"]
    );
    assert_fails(
        lines_in("utf-8", b"a\r\nb\rc\xe9\n"),
        &["in.txt:3", "not valid UTF-8"],
    );
    assert_fails(
        lines_in("shift_jis", b"a\n\x95\nb"),
        &["in.txt:2", "Shift_JIS"],
    );
    assert_fails(lines_in("klingon", b"a"), &["klingon", "no such encoding"]);
}

#[test]
fn only_the_lines_that_are_not_utf8_are_windows_1252() {
    assert_eq!(
        lines(b"caf\xc3\xa9\n\x93x\x94\n\xc3\xa9").unwrap(),
        ["café", "“x”", "é"]
    );
}

#[test]
fn one_warning_names_the_first_stray_line_of_each_file() {
    let folder = Folder::new();
    folder.write("a.txt", b"ok\nok\n\xe9\nok\n\xe9\n\xe9\n");
    folder.write("b.txt", b"\xe9");
    let child = in_child(
        "text::one_warning_names_the_first_stray_line_of_each_file",
        &folder,
        "",
        |folder| {
            let sc = context();
            for count in [5000, 1] {
                assert_eq!(
                    pipeline!(sc.text_file(folder).partitions(count).count()).unwrap(),
                    7
                );
            }
        },
    );
    let warnings = String::from_utf8(child.stderr).unwrap();
    assert_eq!(warnings.lines().count(), 1, "{warnings}");
    assert_mentions(
        &warnings,
        &["a.txt:3", "b.txt:1", "Windows-1252", ".encoding("],
    );
}

#[test]
fn compression_is_found_by_content() {
    let folder = Folder::new();
    for name in ["two.txt.gz", "two.txt.zst", "two.txt.bz2"] {
        let unnamed = folder.write("data", std::fs::read(fixture(name)).unwrap());
        assert_eq!(lines_of(&unnamed).unwrap(), ["a", "b", "c"], "{name}");
    }
    assert_eq!(
        lines_of(&folder.write("unpacked.gz", "a\n")).unwrap(),
        ["a"]
    );
    assert_eq!(lines("BZh9 is a word").unwrap(), ["BZh9 is a word"]);
    assert_fails(lines(b"PK\x03\x04\x14\0"), &["in.txt", "zip archive"]);
    assert_fails(
        lines_of(&folder.write("part.snappy", b"\0\0\0\x04")),
        &["snappy", "not supported"],
    );
}

#[test]
fn a_compressed_file_that_is_cut_or_damaged_is_an_error() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    for (compression, extension) in [
        (Compression::Gzip, "gz"),
        (Compression::Zstd, "zst"),
        (Compression::Bzip2, "bz2"),
    ] {
        pipeline!(
            sc.parallelize(0..60)
                .partitions(1)
                .save_as_text_file(folder.join(extension), compression)
        )?;
        let name = format!("part-00000.{extension}");
        let mut packed = std::fs::read(folder.join(extension).join(&name)).unwrap();
        for len in 0..packed.len() {
            let cut = folder.write(&name, &packed[..len]);
            assert_fails(pipeline!(sc.text_file(cut).count()), &[&name, "cut short"]);
        }
        let middle = packed.len() / 2;
        packed[middle] ^= 4;
        assert_fails(
            pipeline!(sc.text_file(folder.write(&name, packed)).count()),
            &[&name, "damaged"],
        );
    }
    Ok(())
}

#[test]
fn a_line_past_the_limit_is_refused() {
    let (sc, folder) = (context(), Folder::new());
    let short = folder.write("short.txt", "abc\r\nabcd\r\nabc");
    let count = |path: &Path, limit| {
        at_every_split(|n| {
            pipeline!(
                sc.text_file(path)
                    .max_record_bytes(limit)
                    .partitions(n)
                    .count()
            )
        })
    };
    assert_eq!(count(&short, 4).unwrap(), 3);
    assert_fails(
        count(&short, 3),
        &["short.txt:2", "3 bytes", "max_record_bytes"],
    );
    assert_fails(count(&short, 0), &["max_record_bytes must be"]);

    let long = folder.write("long.txt", format!("a\n{}\r\nb", "x".repeat(600_000)));
    let count = |limit| {
        pipeline!(
            sc.text_file(&long)
                .max_record_bytes(limit)
                .partitions(3)
                .count()
        )
    };
    assert_eq!(count(600_000).unwrap(), 3);
    assert_fails(count(599_999), &["long.txt:2"]);
}

#[cfg(unix)]
#[test]
fn an_endless_line_is_refused_without_being_read() {
    let (sc, folder) = (context(), Folder::new());
    let path = folder.join("sparse");
    std::fs::File::create(&path)
        .unwrap()
        .set_len(1 << 30)
        .unwrap();
    assert_fails(
        pipeline!(
            sc.text_file(&path)
                .partitions(1)
                .max_record_bytes(1 << 20)
                .count()
        ),
        &["sparse:1", "1048576 bytes"],
    );
}

#[test]
fn a_file_that_changes_during_a_job_is_an_error() {
    let (sc, folder) = (context(), Folder::new());
    let grow = |mut file: std::fs::File| file.write_all(b"more\n").unwrap();
    let shrink = |file: std::fs::File| file.set_len(10).unwrap();
    for change in [grow, shrink] {
        let path = folder.write("log.txt", format!("first\n{}", "line\n".repeat(100_000)));
        let outcome = pipeline!(sc.text_file(&path).filter(|line| *line == "first").foreach(
            |_| {
                change(std::fs::File::options().append(true).open(&path).unwrap());
            }
        ));
        assert_fails(outcome, &["log.txt", "changed"]);
    }
}

#[test]
fn a_failing_closure_names_the_line() {
    let (sc, folder) = (context(), Folder::new());
    let plain = folder.write(
        "in.txt",
        [&b"\xe9\r\n"[..], &b"1\n".repeat(200_000), b"bad\r1"].concat(),
    );
    let check = |line: &str| {
        if line == "bad" || line == "c" {
            Err("no")
        } else {
            Ok(())
        }
    };
    for count in [1, 2, 7] {
        assert_fails(
            pipeline!(
                sc.text_file(&plain)
                    .partitions(count)
                    .try_map(check)
                    .count()
            ),
            &["in.txt:200002"],
        );
    }
    assert_fails(
        pipeline!(sc.text_file(fixture("two.txt.gz")).try_map(check).count()),
        &["two.txt.gz:3"],
    );
}

#[test]
fn unmarked_utf16_is_known_by_its_line_ends() {
    let (sc, folder) = (context(), Folder::new());
    for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes: Vec<u8> = "Привет\nмир\n".encode_utf16().flat_map(bytes_of).collect();
        let lines = sc.text_file(folder.write("in.txt", bytes));
        assert_eq!(pipeline!(lines.collect()).unwrap(), ["Привет", "мир"]);
    }
}
