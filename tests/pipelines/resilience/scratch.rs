use std::fs;
use std::panic::catch_unwind;
use std::path::Path;

use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};
use tempfile::tempdir;

use super::{assert_fails, crash, files_ending, limited};

fn shuffled(sc: &SparkleContext) -> Rdd<'static, u64> {
    pipeline!(sc.parallelize(0..40_000_u64).partitions(2).repartition(2))
}

fn is_empty(folder: &Path) -> bool {
    fs::read_dir(folder).unwrap().next().is_none()
}

#[test]
fn files_go_after_success_error_and_panic() -> Result<()> {
    let dir = tempdir().unwrap();
    let sc = limited(1, &dir).build()?;
    let is_clean = || files_ending(dir.path(), "spill").is_empty();
    assert!(pipeline!(shuffled(&sc).count()).is_ok() && is_clean());
    assert!(pipeline!(shuffled(&sc).try_map(u8::try_from).count()).is_err() && is_clean());
    assert!(pipeline!(shuffled(&sc).foreach(|_| crash())).is_err() && is_clean());
    let driver = catch_unwind(move || {
        let _open_job = pipeline!(shuffled(&sc).to_local_iterator());
        assert_ne!(sc.spilled_bytes(), 0);
        crash()
    });
    assert_eq!(driver.unwrap_err().downcast_ref(), Some(&"a planned crash"));
    assert!(is_empty(dir.path()));
    Ok(())
}

#[test]
fn a_folder_that_cannot_be_made_is_named() -> Result<()> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let sc = limited(1, &file).build()?;
    let words = [file.path().to_str().unwrap(), "spill_dir"];
    assert_fails(pipeline!(shuffled(&sc).count()), ErrorKind::Io, &words);
    Ok(())
}

#[cfg(unix)]
mod unix {
    use std::io::{BufRead, BufReader};
    use std::os::unix::fs::MetadataExt;
    use std::process::{Command, Stdio};

    use super::super::files_in;
    use super::*;

    const FOLDER: &str = "RESILIENCE_TEST_FOLDER";

    /// The running test once more, as a process that the shell has prepared and that gets `FOLDER`.
    fn child(preparation: &str, folder: &Path) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", &format!("{preparation}; exec \"$0\" \"$@\"")]);
        command.arg(std::env::current_exe().unwrap());
        let test = std::thread::current().name().unwrap().to_owned();
        command.args([&test, "--exact", "--nocapture"]);
        command.env(FOLDER, folder).stdout(Stdio::piped());
        command
    }

    #[test]
    fn files_are_private_and_those_of_a_killed_process_go_at_the_next_start() -> Result<()> {
        if let Some(folder) = std::env::var_os(FOLDER) {
            let sc = limited(1, folder).build()?;
            let _open_job = pipeline!(shuffled(&sc).to_local_iterator())?;
            println!("spilled");
            std::io::stdin().read_line(&mut String::new()).unwrap();
            return Ok(());
        }
        let dir = tempdir().unwrap();
        let mut command = child("umask 0", dir.path());
        let mut process = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().ends_with("spilled")));
        let mode = |path: &Path| fs::metadata(path).unwrap().mode() & 0o777;
        for file in files_in(dir.path()) {
            assert_eq!((mode(&file), mode(file.parent().unwrap())), (0o600, 0o700));
        }
        limited(1, &dir).build().unwrap();
        process.kill().unwrap();
        process.wait().unwrap();
        assert_eq!(files_ending(dir.path(), "spill").len(), 2);
        limited(1, &dir).build().unwrap();
        assert!(is_empty(dir.path()));
        Ok(())
    }

    /// A limit on the size of files fails a write halfway, as a full disk does.
    #[test]
    fn a_full_disk_is_an_error_that_names_the_folder() -> Result<()> {
        let Ok(folder) = std::env::var(FOLDER) else {
            let dir = tempdir().unwrap();
            let output = child("trap '' XFSZ; ulimit -f 8", dir.path()).output();
            let output = output.unwrap();
            let passed = String::from_utf8_lossy(&output.stdout).contains("1 passed");
            assert!(passed && is_empty(dir.path()), "{output:?}");
            return Ok(());
        };
        let sc = limited(1, &folder).task_retries(1).build()?;
        let numbers = pipeline!(sc.parallelize(0..40_000_u64).partitions(2));
        for outcome in [
            pipeline!(shuffled(&sc).count()).map(drop),
            pipeline!(numbers.checkpoint(format!("{folder}/checkpoint"))).map(drop),
            pipeline!(numbers.persist(StorageLevel::DiskOnly).count()).map(drop),
        ] {
            assert_fails(outcome, ErrorKind::Io, &[&folder, "too large"]);
        }
        assert_eq!(pipeline!(sc.parallelize(0..9).distinct().count())?, 9);
        Ok(())
    }
}
