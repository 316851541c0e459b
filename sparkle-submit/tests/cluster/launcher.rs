//! What `sparkle-submit` does with any program.

use std::fs;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use rustix::process::Signal;
use sparkle::prelude::*;

use crate::harness::{
    Ended, Program, Running, index, is_alive, launcher, program, small_job, wait_until,
};

fn submit(arguments: &[&str]) -> Ended {
    Running::start(&mut launcher(arguments)).wait()
}

fn shell(options: &[&str], script: &str) -> Ended {
    submit(&[options, &["sh", "-c", script]].concat())
}

const THREE: [&str; 2] = ["--master", "local-cluster[3,1]"];

#[test]
fn shows_the_leaders_stdout_and_labels_every_stderr() {
    let ended = shell(
        &THREE,
        "echo out $SPARKLE_CLUSTER_INDEX; printf 'one\\ntwo' >&2",
    )
    .succeeded();
    assert_eq!(ended.stdout, "out 0\n");
    let mut lines: Vec<&str> = ended.stderr.lines().collect();
    lines.sort_unstable();
    assert_eq!(
        lines,
        [
            "[0] one", "[0] two", "[1] one", "[1] two", "[2] one", "[2] two"
        ]
    );
}

#[test]
fn returns_the_jobs_status() {
    assert_eq!(shell(&[], "exit 7").status, Some(7));
    assert_eq!(
        shell(&THREE, "exit $((SPARKLE_CLUSTER_INDEX / 2 * 9))").status,
        Some(9)
    );
    assert_eq!(shell(&THREE, "kill -s TERM $$").status, Some(143));
    for options in [&THREE[..], &[]] {
        let ended = submit(&[options, &["./no-such-program"]].concat());
        assert_eq!(ended.failed_with("no-such-program").status, Some(127));
        let ended = submit(&[options, &["./Cargo.toml"]].concat());
        assert_eq!(ended.failed_with("Cargo.toml").status, Some(126));
    }
}

/// The letter that `ps` shows for a process.
fn state_of(pid: &str) -> Option<char> {
    let stat = fs::read_to_string(format!("/proc/{}/stat", pid.trim())).ok()?;
    stat.rsplit_once(") ")?.1.chars().next()
}

#[test]
fn of_processes_that_die_together_a_killed_one_gives_the_status() {
    for (last_act, status) in [("kill -s KILL $$", 137), ("exit 9", 3)] {
        let folder = tempfile::tempdir().unwrap();
        let script = format!(
            "echo $$ > $SPARKLE_CLUSTER_INDEX; until [ -e go ]; do sleep 0.01; done; \
             [ $SPARKLE_CLUSTER_INDEX = 1 ] && {last_act}; exit $((3 + SPARKLE_CLUSTER_INDEX))"
        );
        let running = Running::start(
            launcher(&THREE)
                .args(["sh", "-c", &script])
                .current_dir(&folder),
        );
        let all_are = |is_so: fn(Option<char>) -> bool| {
            ["0", "1", "2"].iter().all(|index| {
                fs::read_to_string(folder.path().join(index))
                    .is_ok_and(|pid| pid.ends_with('\n') && is_so(state_of(&pid)))
            })
        };
        wait_until("all have started", || all_are(|state| state.is_some()));
        // A stopped launcher cannot see in which order they die.
        running.signal(Signal::STOP);
        wait_until("the launcher has stopped", || {
            state_of(&running.child.id().to_string()) == Some('T')
        });
        fs::write(folder.path().join("go"), "").unwrap();
        wait_until("all have died", || all_are(|state| state == Some('Z')));
        running.signal(Signal::CONT);
        let ended = running.wait();
        assert_eq!(ended.status, Some(status), "{}", ended.stderr);
        assert_eq!(ended.stderr.matches("has failed").count(), 3);
    }
}

#[test]
fn a_slow_reader_of_stderr_gets_every_line() {
    // More than the launcher's pipe holds, but little enough for the program to end unread.
    const LINES: usize = 800;
    let folder = tempfile::tempdir().unwrap();
    let script = format!("seq -f %099g {LINES} >&2; touch written");
    let child = launcher(&["--supervise", "sh", "-c", &script])
        .current_dir(&folder)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_until("all is written", || folder.path().join("written").exists());
    // Longer than the launcher waits for a process's last words.
    std::thread::sleep(Duration::from_secs(3));
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    let expected: String = (1..=LINES)
        .map(|line| format!("[0] {line:099}\n"))
        .collect();
    assert_eq!(output.stderr.len(), expected.len());
    assert!(output.stderr == expected.as_bytes());
}

#[test]
fn supervision_is_bounded() {
    let ended = shell(
        &["--supervise", "--max-restarts", "2"],
        "echo $SPARKLE_ATTEMPT; exit 5",
    );
    assert_eq!((ended.status, &*ended.stdout), (Some(5), "0\n1\n2\n"));
    assert_eq!(
        shell(&[], "echo ${SPARKLE_ATTEMPT-unset}").stdout,
        "unset\n"
    );
}

#[test]
fn options_become_settings() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        println!(
            "<{} {} {} {}>",
            sc.app_name(),
            sc.threads(),
            sc.memory_limit(),
            sc.task_retries()
        );
        Ok(())
    });
    for master in ["local[3]", "local-cluster[2,3]"] {
        let conf = [
            "spark.app.name=a=b",
            "spark.task.maxFailures=4",
            "spark.executor.memory=1g",
            "spark.ui.killEnabled=false",
        ];
        let conf = conf.map(|pair| ["--conf", pair]).concat();
        let ended = program
            .submit(&[&["--master", master, "--executor-memory", "2m"], &conf[..]].concat())
            .succeeded();
        assert!(
            ended.stdout.contains("<a=b 3 2097152 3>"),
            "{}",
            ended.stdout
        );
        assert!(ended.stderr.contains("spark.ui.killEnabled has no meaning"));
    }
    let echo = submit(&["--master", "local[*]", "echo", "--master", "--version"]);
    assert_eq!(echo.stdout, "--master --version\n");
    assert_eq!(
        submit(&["--version"]).stdout,
        format!("sparkle-submit {}\n", sparkle::VERSION)
    );
}

#[test]
fn bad_options_are_explained() {
    for (options, words) in [
        (["--master", "yarn"], "local-cluster[PROCESSES,THREADS]"),
        (["--master", "local[0]"], "counts from 1"),
        (["--master", "local-cluster[2]"], "counts from 1"),
        (["--master", "local-cluster[5000,1]"], "at most 64"),
        (["--master", "local-cluster[2,1,1g]"], "THREADS,MIB]"),
        (["--master", "local-cluster[2,1,64,1]"], "THREADS,MIB]"),
        (
            ["--executor-memory", "4096"],
            "--executor-memory is `4096`, but needs a unit: write 4096m",
        ),
        (["--conf", "spark.executor.memory=4096"], "needs a unit"),
        (["-c", "spark.local.dir=/a,/b"], "spills to one folder"),
        (["--conf", "sparkle.submit.grace=soon"], "such as 10s"),
        (["--conf", "sparkle.submit.grace=25h"], "at most 24h"),
        (["--conf", "threads"], "KEY=VALUE"),
        (
            ["--conf", "spark.executorEnv.NOT_SET"],
            "NOT_SET, which is not set",
        ),
        (["--conf", "sparkle.thread=2"], "sparkle.threads"),
        (["--conf", "spark.executorEnv.A B=2"], "`A B`"),
        (["--hosts", "no-such-file"], "cannot read no-such-file"),
    ] {
        let ended = shell(&options, "echo ran").failed_with(words);
        assert_eq!((ended.status, &*ended.stdout), (Some(2), ""));
    }
}

/// Runs until it is killed. Each process has a child, and the second is frozen.
pub fn endless_program() -> Program {
    program(|folder| {
        small_job(&SparkleContext::new()?)?;
        let mut child = std::process::Command::new("sleep")
            .arg("600")
            .spawn()
            .unwrap();
        fs::write(folder.join(format!("pid-{}", child.id())), "").unwrap();
        if index() == 1 {
            fs::write(
                folder.join("secret"),
                std::env::var("SPARKLE_CLUSTER_SECRET").unwrap(),
            )
            .unwrap();
            fs::write(folder.join("ready"), "").unwrap();
            crate::harness::signal_self(Signal::STOP);
        }
        child.wait().unwrap();
        Ok(())
    })
}

/// Signals the launcher of an `endless_program` of two processes.
pub fn check_that_signals_end_all(program: &Program, options: &[&str]) {
    for (signal, status) in [
        (Signal::INT, Some(130)),
        (Signal::TERM, Some(143)),
        (Signal::KILL, None),
    ] {
        program.clear_folder();
        let running = program.start(&[options, &["--supervise"]].concat());
        wait_until("all have started", || {
            program.folder().join("ready").exists() && program.live_processes().len() == 4
        });
        let (processes, secret) = (program.live_processes(), program.read("secret"));
        let launcher = Path::new("/proc").join(running.child.id().to_string());
        let children =
            fs::read_to_string(launcher.join(format!("task/{}/children", running.child.id())));
        let children = children
            .iter()
            .flat_map(|pids| pids.split_whitespace())
            .map(|pid| Path::new("/proc").join(pid));
        for process in children.chain(processes.clone()).chain([launcher]) {
            assert!(
                !fs::read_to_string(process.join("cmdline"))
                    .unwrap()
                    .contains(&secret)
            );
        }
        running.signal(signal);
        assert_eq!(running.wait().status, status);
        wait_until("all have died", || {
            !processes.iter().any(|process| is_alive(process))
        });
    }
}

#[test]
fn leaves_no_process_behind() {
    check_that_signals_end_all(&endless_program(), &["--master", "local-cluster[2,1]"]);
}

#[test]
fn a_local_cluster_is_on_loopback_and_has_a_new_secret_each_time() {
    let settings = || {
        shell(
            &THREE,
            "echo $SPARKLE_CLUSTER_PEERS $SPARKLE_CLUSTER_SECRET",
        )
        .stdout
    };
    let (first, second) = (settings(), settings());
    let (peers, secret) = first.split_once(' ').unwrap();
    assert_eq!(
        peers
            .split(',')
            .filter(|peer| peer.starts_with("127.0.0.1:"))
            .count(),
        3
    );
    assert!(secret.len() > 64 && !second.contains(secret));
}
