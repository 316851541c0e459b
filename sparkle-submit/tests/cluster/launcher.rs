//! What `sparkle-submit` does with any program.

use std::fs;
use std::path::Path;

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
    }
}

#[test]
fn supervision_is_bounded() {
    let ended = shell(
        &["--supervise", "--max-restarts", "2"],
        "echo $SPARKLE_ATTEMPT; exit 5",
    );
    assert_eq!((ended.status, &*ended.stdout), (Some(5), "0\n1\n2\n"));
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
        (["--conf", "threads"], "KEY=VALUE"),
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
