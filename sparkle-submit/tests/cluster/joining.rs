//! Processes that are started without the launcher, and who may join them.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use sparkle::prelude::*;

use crate::harness::{Program, Running, SECRET, free_port, program, small_job, wait_until};

fn small_program() -> Program {
    program(|_| small_job(&SparkleContext::new()?))
}

#[test]
fn variables_alone_make_a_cluster_and_strangers_do_not_disturb_it() {
    let (program, ports) = (small_program(), [free_port(), free_port()]);
    let leader = Running::start(
        program
            .by_hand(&ports, 0)
            .env("SPARKLE_CLUSTER_LISTEN", "127.0.0.1"),
    );
    let connect = || TcpStream::connect(("127.0.0.1", ports[0]));
    wait_until("the leader listens", || connect().is_ok());

    let _silent: Vec<TcpStream> = (0..200).map(|_| connect().unwrap()).collect();
    let mut talkative = connect().unwrap();
    talkative.write_all(&[1; 500]).unwrap();
    let mut heard = Vec::new();
    let _may_be_reset = talkative.read_to_end(&mut heard);
    assert!(!String::from_utf8_lossy(&heard).contains(SECRET));
    let mut mistaken = program.by_hand(&ports, 1);
    mistaken.env("SPARKLE_CLUSTER_SECRET", "the secret of another job");
    Running::start(&mut mistaken)
        .wait()
        .failed_with("it has another secret");

    let secret_file = program.folder().join("secret");
    fs::write(&secret_file, format!("{SECRET}\n")).unwrap();
    let mut follower = program.by_hand(&ports, 1);
    follower
        .env_remove("SPARKLE_CLUSTER_SECRET")
        .env("SPARKLE_CLUSTER_SECRET_FILE", secret_file);
    Running::start(&mut follower).wait().succeeded();
    leader.wait().succeeded();
}

#[test]
fn a_process_that_never_starts_is_named() {
    let program = small_program();
    for absent in [0, 2] {
        let ports = [free_port(), free_port(), free_port()];
        let start = |index| {
            Running::start(
                program
                    .by_hand(&ports, index)
                    .env("SPARKLE_CLUSTER_START_TIMEOUT", "8s"),
            )
        };
        let present: Vec<Running> = (0..3).filter(|&index| index != absent).map(start).collect();
        for process in present {
            let name = format!("process {absent} (127.0.0.1:{})", ports[absent]);
            process
                .wait()
                .failed_with(&format!("{name} did not join within 8s"));
        }
    }
}

#[test]
fn another_binary_is_refused() {
    let (mut program, ports) = (small_program(), [free_port(), free_port()]);
    let leader = Running::start(&mut program.by_hand(&ports, 0));
    // A child makes the copy: a file that any thread here had open for writing could not be run.
    let copy = program.folder().join("copy").display().to_string();
    let script = [
        "-c",
        r#"cp "$0" "$1" && echo >> "$1""#,
        &program.command[0],
        &copy,
    ];
    assert!(Command::new("sh").args(script).status().unwrap().success());
    program.command[0] = copy;
    for process in [Running::start(&mut program.by_hand(&ports, 1)), leader] {
        process
            .wait()
            .failed_with("runs another binary than process 0");
    }
}

#[test]
fn bad_variables_are_named() {
    let (program, ports) = (small_program(), [free_port(), free_port()]);
    for (variable, value) in [
        ("SPARKLE_CLUSTER_PEERS", "127.0.0.1,127.0.0.1:0"),
        ("SPARKLE_CLUSTER_INDEX", "2"),
        ("SPARKLE_CLUSTER_INDEX", ""),
        ("SPARKLE_CLUSTER_SECRET", "short"),
        ("SPARKLE_CLUSTER_TIMEOUT", "soon"),
        ("SPARKLE_CLUSTER_LISTEN", "7077"),
    ] {
        let process = Running::start(program.by_hand(&ports, 0).env(variable, value));
        process
            .wait()
            .failed_with("InvalidArgument")
            .failed_with(variable);
    }
}

#[test]
fn timely_is_compiled_only_with_the_feature() {
    let has_timely = |features: &str| {
        let tree = [
            "tree",
            "--offline",
            "--edges",
            "normal,build",
            "--package",
            "sparkle-dataflow",
            "--features",
            features,
        ];
        let tree = Running::start(Command::new(env!("CARGO")).args(tree))
            .wait()
            .succeeded();
        tree.stdout.contains("timely")
    };
    assert_eq!([has_timely(""), has_timely("cluster")], [false, true]);
}
