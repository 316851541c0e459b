//! Which files a path means, and how they are dealt out to partitions.

use sparkle::IntoPaths;
use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, context};

fn read(path: impl IntoPaths) -> sparkle::Result<String> {
    let sc = context();
    Ok(pipeline!(sc.text_file(path).collect())?.join(" "))
}

fn tree() -> Folder {
    let folder = Folder::new();
    for name in [
        "b.txt",
        "a.txt",
        "c.log",
        "_x.txt",
        ".y.txt",
        "d/e.txt",
        "d/f/g.txt",
        "_tmp/h.txt",
    ] {
        folder.write(name, name);
    }
    folder
}

#[test]
fn globs_are_read_in_order_and_skip_hidden_names() {
    let folder = tree();
    for (glob, expected) in [
        ("*.txt", "a.txt b.txt"),
        ("?.{log,txt}", "a.txt b.txt c.log"),
        ("[b-c].*", "b.txt c.log"),
        ("*/*.txt", "d/e.txt"),
        ("d/f*", "d/f/g.txt"),
        ("**/*.txt", "a.txt b.txt d/e.txt d/f/g.txt"),
        ("d/**", "d/e.txt d/f/g.txt"),
        ("_*.txt", "_x.txt"),
        (".y.txt", ".y.txt"),
    ] {
        assert_eq!(read(folder.join(glob)).unwrap(), expected, "{glob}");
    }
}

#[test]
fn a_list_is_sorted_and_each_entry_must_match() {
    let folder = tree();
    assert_eq!(
        read([folder.join("d/f"), folder.join("*.txt")]).unwrap(),
        "a.txt b.txt d/f/g.txt"
    );
    assert_fails(
        read(vec![folder.join("a.txt"), folder.join("z.txt")]),
        &["z.txt", "No such file"],
    );
    assert_fails(read(Vec::<String>::new()), &["empty"]);
}

#[test]
fn an_existing_name_wins_over_a_glob() {
    let folder = Folder::new();
    folder.write("a1.txt", "glob");
    assert_eq!(
        read(folder.write("a[1].txt", "literal")).unwrap(),
        "literal"
    );
    folder.write("copy [2]/x.txt", "inside");
    assert_eq!(read(folder.join("copy [2]/*.txt")).unwrap(), "inside");
}

#[test]
fn a_folder_never_loses_data_silently() {
    let folder = tree();
    assert_fails(read(folder.path()), &["holds the folder d", "**"]);
}

#[test]
fn empty_folder_is_an_empty_dataset() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let lines = sc.text_file(folder.path());
    assert_eq!(pipeline!(lines.collect())?, [""; 0]);
    let counts = pipeline!(lines.map(|l| (l, 1)).reduce_by_key(|a, b| a + b).collect())?;
    assert!(counts.is_empty());

    folder.write("days/monday/.keep", "x");
    folder.write("years/year=2024/_SUCCESS", "");
    for name in ["days/monday", "days/*", "days/**", "years"] {
        let path = &folder.join(name);
        let counts = [
            pipeline!(sc.text_file(path).partitions(3).count())?,
            pipeline!(sc.whole_text_files(path).count())?,
            pipeline!(sc.read_csv::<(u8, u8)>(path).count())?,
            pipeline!(sc.read_json::<u8>(path).count())?,
        ];
        assert_eq!(counts, [0; 4], "{name}");
    }
    assert_fails(read(folder.join("days/*/*.txt")), &["no file matches"]);
    Ok(())
}

#[cfg(target_os = "linux")]
#[test]
fn files_without_a_size_are_refused() {
    assert_fails(read("/proc/self/status"), &["Read a copy"]);
}

#[test]
fn small_files_share_partitions() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    for number in 0..2000 {
        folder.write(&format!("{number:04}"), format!("{number}\n"));
    }
    let numbers = pipeline!(
        sc.text_file(folder.path())
            .map(|line| line.parse::<u32>().unwrap())
    );
    assert_eq!(numbers.num_partitions()?, 3);
    assert_eq!(pipeline!(numbers.collect())?, Vec::from_iter(0..2000));
    Ok(())
}

#[test]
fn the_number_of_partitions_is_exact_and_not_zero() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let (small, empty) = (folder.write("small", "a\n"), folder.write("empty", ""));
    assert_eq!(
        pipeline!(sc.text_file(&small).partitions(9)).num_partitions()?,
        9
    );
    assert_eq!(pipeline!(sc.text_file(&empty)).num_partitions()?, 1);
    assert_eq!(pipeline!(sc.text_file(&empty).count())?, 0);
    assert_fails(
        pipeline!(sc.text_file(&small).partitions(0).count()),
        &["text_file", "at least 1"],
    );
    Ok(())
}

#[test]
fn whole_files_keep_their_line_ends() -> sparkle::Result<()> {
    let (sc, folder) = (context(), Folder::new());
    let files = [("a", "x\r\ny\n"), ("b", ""), ("c", "z")];
    let expected = files.map(|(name, text)| {
        (
            folder.write(name, text).display().to_string(),
            text.to_owned(),
        )
    });
    for count in 1..6 {
        assert_eq!(
            pipeline!(
                sc.whole_text_files(folder.path())
                    .partitions(count)
                    .collect()
            )?,
            expected
        );
    }
    let limited = sc.whole_text_files(folder.path()).max_record_bytes(4);
    assert_fails(pipeline!(limited.count()), &["a:1", "max_record_bytes"]);
    Ok(())
}

#[test]
#[cfg(unix)]
fn any_depth_follows_links_and_reads_each_file_once() {
    let folder = Folder::new();
    for (name, text) in [
        ("data/a", "a"),
        ("data/2024-01/b", "b"),
        ("elsewhere/c", "c"),
    ] {
        folder.write(name, text);
    }
    for (target, link) in [("elsewhere", "data/linked"), ("data", "data/loop")] {
        std::os::unix::fs::symlink(folder.join(target), folder.join(link)).unwrap();
    }
    assert_eq!(read(folder.join("data/**")).unwrap(), "b a c");
    assert_eq!(read(folder.join("data/**/2024*")).unwrap(), "b");
}
