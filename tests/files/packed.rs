//! Padding, large windows, xz and zip.

use std::io::Write;

use sparkle::ErrorKind;
use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, assert_mentions, context, fixture};

const ZSTD_MAGIC: [u8; 4] = [40, 181, 47, 253];

fn bytes_of(name: &str) -> Vec<u8> {
    std::fs::read(fixture(name)).unwrap()
}

fn lines(content: impl AsRef<[u8]>) -> sparkle::Result<Vec<String>> {
    let (sc, folder) = (context(), Folder::new());
    pipeline!(sc.text_file(folder.write("data", content)).collect())
}

#[test]
fn gzip_padded_with_zeros_is_read() {
    let mut bytes = vec![
        31, 139, 8, 0, 0, 0, 0, 0, 2, 3, 75, 228, 74, 226, 2, 0, 151, 42, 87, 24, 4, 0, 0, 0,
    ];
    bytes.resize(512, 0);
    assert_eq!(lines(bytes).unwrap(), ["a", "b"]);
}

#[test]
fn zeros_may_follow_any_member_but_nothing_else_may() {
    for name in ["two.txt.gz", "two.txt.bz2", "two.txt.zst", "two.txt.xz"] {
        let packed = &bytes_of(name)[..];
        for len in [0, 1, 4, 511, 200_000] {
            if name.ends_with("xz") && len % 4 != 0 {
                continue;
            }
            let zeros = &vec![0; len][..];
            let twice = lines([packed, zeros, packed, zeros].concat());
            assert_eq!(twice.unwrap().concat(), "abcabc", "{name} {len}");
            assert_fails(
                lines([packed, zeros, b"more text\n"].concat()),
                &["damaged"],
            );
        }
    }
}

#[test]
fn zstd_long_31_is_read() {
    let bytes = [40, 181, 47, 253, 0, 168, 33, 0, 0, 97, 10, 98, 10];
    assert_eq!(lines(bytes).unwrap(), ["a", "b"]);
}

#[test]
fn a_zstd_window_must_fit_the_memory_limit() {
    // Blocks of one repeated byte, each ended by a block of one LF: 144 MiB in all.
    let line = [0xFA, 0xFF, 0x0F, b'a', 0x08, 0, 0, b'\n'];
    let folder = Folder::new();
    let count = |window: u8, limit: usize| {
        let frame = [
            &ZSTD_MAGIC,
            &[0, window][..],
            &line.repeat(1152),
            &[1, 0, 0],
        ]
        .concat();
        let path = folder.write("long.zst", frame);
        let sc = SparkleContext::builder()
            .memory_limit(limit << 20)
            .build()?;
        let count = pipeline!(sc.text_file(path).count());
        assert_eq!(sc.stored_bytes(), 0);
        count
    };
    assert_eq!(count(168, 400).unwrap(), 1152);
    assert_eq!(count(136, 16).unwrap(), 1152);
    let error = count(168, 130).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    assert_mentions(
        &error.to_string(),
        &["long.zst", "2048 MiB", "memory_limit"],
    );
}

#[test]
fn a_zstd_frame_must_hold_what_it_declares() {
    let (text, empty_last_block) = ([32, 0, 0, b'a', b'\n', b'b', b'\n'], [1, 0, 0]);
    for declared in [3_u32, 4, 5, 1000, 1 << 20, u32::MAX] {
        let header = [&[0x80, 0][..], &declared.to_le_bytes()].concat();
        let frame = [&ZSTD_MAGIC, &header[..], &text, &empty_last_block].concat();
        let skippable = [0x50, 0x2A, 0x4D, 0x18, 2, 0, 0, 0, 7, 7];
        for frames in [frame.clone(), [&skippable, &frame[..], &skippable].concat()] {
            match declared {
                4 => assert_eq!(lines(frames).unwrap(), ["a", "b"]),
                _ => assert_fails(lines(frames), &["zstd", "cut short or damaged"]),
            }
        }
    }
}

#[test]
fn xz_and_a_zip_of_one_file_are_read_whole_or_not_at_all() {
    for name in ["two.txt.xz", "finder.zip", "stored64.zip", "streamed.zip"] {
        let packed = bytes_of(name);
        assert_eq!(lines(&packed).unwrap(), ["a", "b", "c"], "{name}");
        for at in 6..packed.len() {
            // The first of two streams is a whole file.
            let cut = lines(&packed[..at]).map(|lines| lines.concat());
            let is_first = |text: &String| name.ends_with("xz") && text == "ab";
            assert!(cut.iter().all(is_first), "{name} cut at {at}: {cut:?}");
            for flip in [1, 0x80] {
                let mut damaged = packed.clone();
                damaged[at] ^= flip;
                match lines(damaged) {
                    Ok(lines) => assert_eq!(lines, ["a", "b", "c"], "{name} at {at}"),
                    Err(error) => assert_eq!(error.kind(), ErrorKind::InvalidData, "{error}"),
                }
            }
        }
    }
}

#[test]
fn any_other_zip_is_refused_with_its_reason() {
    for (name, reason) in [
        ("two-files.zip", "of 2 files, such as \"a.txt\""),
        ("locked.zip", "password"),
        ("bzip2.zip", "method"),
        ("sheet.xlsx", "spreadsheet"),
    ] {
        assert_fails(lines(bytes_of(name)), &["data", reason]);
    }
    let empty = [&b"PK\x05\x06"[..], &[0; 18]].concat();
    assert_fails(lines(empty), &["without any file"]);
}

#[test]
fn tasks_share_a_large_zip() -> sparkle::Result<()> {
    let text: String = (0..700_000)
        .map(|number| format!("{number:07}\n"))
        .collect();
    let mut deflated = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::none());
    deflated.write_all(text.as_bytes()).unwrap();
    let (deflated, mut checksum) = (deflated.finish().unwrap(), flate2::Crc::new());
    checksum.update(text.as_bytes());
    let sizes = [checksum.sum(), deflated.len() as u32, text.len() as u32].map(u32::to_le_bytes);
    let entry = [
        &[20, 0, 0, 0, 8, 0, 0, 0, 0, 0],
        sizes.as_flattened(),
        &[1, 0, 0, 0],
    ]
    .concat();
    let file = [b"PK\x03\x04", &entry[..], b"a", &deflated].concat();
    let list = [b"PK\x01\x02\x14\0", &entry[..], &[0; 14], b"a"].concat();
    let places = [list.len() as u32, file.len() as u32].map(u32::to_le_bytes);
    let end = [
        b"PK\x05\x06\0\0\0\0\x01\0\x01\0",
        places.as_flattened(),
        &[0, 0],
    ]
    .concat();

    let (sc, folder) = (context(), Folder::new());
    let path = folder.write("large.zip", [file, list, end].concat());
    let numbers = pipeline!(sc.text_file(path).map(|line| line.parse::<u32>().unwrap()));
    assert!(numbers.num_partitions()? > 1);
    assert!(pipeline!(numbers.collect())?.into_iter().eq(0..700_000));
    Ok(())
}
