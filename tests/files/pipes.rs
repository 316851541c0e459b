//! Pipes and standard input.

use std::io::Write;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::process::Command;

use sparkle::prelude::*;

use crate::support::{Folder, assert_fails, context, fixture, in_child, names_in};

fn fifo(folder: &Folder) -> PathBuf {
    let path = folder.join("pipe");
    assert!(
        Command::new("mkfifo")
            .arg(&path)
            .status()
            .unwrap()
            .success()
    );
    path
}

/// Calls `read` with a path such as process substitution gives.
fn through_pipe<R>(bytes: &[u8], read: impl FnOnce(&Path) -> R) -> R {
    let (reader, mut writer) = std::io::pipe().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || writer.write_all(bytes));
        let outcome = read(format!("/dev/fd/{}", reader.as_raw_fd()).as_ref());
        drop(reader);
        outcome
    })
}

#[test]
fn a_named_pipe_is_read_once_and_kept_until_the_context_ends() -> sparkle::Result<()> {
    let (folder, scratch) = (Folder::new(), Folder::new());
    let sc = SparkleContext::builder()
        .spill_dir(scratch.path())
        .build()?;
    let (path, target) = (&fifo(&folder), folder.join("pipe"));
    let text: String = (0..50_000).map(|n| format!("{n},\"a\nb\"\n")).collect();
    let writer = std::thread::spawn(move || std::fs::write(target, text));
    for count in [7, 1] {
        let numbers = pipeline!(
            sc.read_csv::<(u32, String)>(path)
                .header(false)
                .partitions(count)
                .keys()
                .collect()
        )?;
        assert!(numbers.into_iter().eq(0..50_000));
    }
    writer.join().unwrap().unwrap();
    assert_eq!(names_in(scratch.path()).len(), 1);
    drop(sc);
    assert_eq!(names_in(scratch.path()), [""; 0]);
    Ok(())
}

#[test]
fn each_pipe_gives_its_own_content_in_any_form() {
    let sc = context();
    let packed = |name| std::fs::read(fixture(name)).unwrap();
    for (bytes, expected) in [
        (b"x\ny".to_vec(), "xy"),
        (Vec::new(), ""),
        (packed("two.txt.gz"), "abc"),
        (packed("finder.zip"), "abc"),
        (packed("utf16.txt"), "grünblau"),
    ] {
        let lines = through_pipe(&bytes, |path| pipeline!(sc.text_file(path).collect()));
        assert_eq!(lines.unwrap().concat(), expected);
    }
    let broken = through_pipe(b"1\nx\n", |path| {
        pipeline!(sc.read_json::<u8>(path).count())
    });
    assert_fails(broken, &["/dev/fd/", ":2: "]);
}

#[test]
fn a_pipe_whose_copy_is_gone_is_not_taken_for_empty() {
    through_pipe(b"a\n", |path| {
        let count = || pipeline!((SparkleContext::new()?.text_file(path)).count());
        assert_eq!(count().unwrap(), 1);
        assert_fails(count(), &["has been read", "one context"]);
    });
}

#[test]
fn standard_input_is_read_by_each_action() {
    let folder = Folder::new();
    let (pipe, file) = (fifo(&folder), folder.write("file", "a\nb\n"));
    let (pipe, file) = (pipe.display(), file.display());
    for (setup, expected) in [
        (format!("cat {file} > {pipe} & exec < {pipe}"), "ab ab"),
        (format!("exec < {file}"), "ab ab"),
        ("exec < /dev/null".into(), " "),
    ] {
        let name = "pipes::standard_input_is_read_by_each_action";
        let child = in_child(name, &folder, &setup, |_| {
            let sc = SparkleContext::new().unwrap();
            let read = |path| pipeline!(sc.text_file(path).collect()).unwrap().concat();
            eprint!("{} {}", read("/dev/stdin"), read("/dev/fd/0"));
        });
        assert_eq!(String::from_utf8_lossy(&child.stderr), expected, "{setup}");
    }
}

#[test]
fn a_pipe_among_files_and_a_device_are_refused() {
    let (sc, folder) = (context(), Folder::new());
    fifo(&folder);
    let count = |path: &Path| pipeline!(sc.text_file(path).count());
    assert_fails(count(folder.path()), &["pipe", "named by itself"]);
    assert_fails(count("/dev/zero".as_ref()), &["a device"]);
}
