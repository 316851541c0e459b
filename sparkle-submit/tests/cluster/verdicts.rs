//! Which lost processes cost a job its success, and whom the leader gives up.

use std::fs;
use std::time::Duration;

use rustix::process::Signal;
use sparkle::SaveMode;
use sparkle::prelude::*;

use crate::harness::{
    Program, Running, attempt, index, kill_if, number_in, program, saved_numbers, signal_self,
    small_job, wait_until,
};
use crate::relay::{Relay, cut_between};

const THREE: [&str; 2] = ["--master", "local-cluster[3,1]"];
const IMPATIENT: [&str; 4] = [
    "-c",
    "sparkle.cluster.timeout=3s",
    "-c",
    "sparkle.submit.grace=100ms",
];

/// Has a shell run `script`, whose arguments are the program.
fn wrapped(mut program: Program, script: &str) -> Program {
    let shell = ["sh", "-c", script, "sh"].map(String::from);
    program.command.splice(..0, shell);
    program
}

#[test]
fn the_launcher_lets_a_job_outlive_its_accepted_losses() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        kill_if(1);
        small_job(&sc)?;
        kill_if(2);
        small_job(&sc)
    });
    let ended = program.on_three().succeeded();
    assert_eq!(ended.stderr.matches("goes on without it").count(), 2);
    let submit = |setting| program.submit(&[&THREE[..], &["-c", setting]].concat());
    submit("sparkle.cluster.max_losses=1").failed_with("one loss more than the 1");
    assert_eq!(submit("sparkle.cluster.max_losses=0").status, Some(137));
}

#[test]
fn the_leaders_loss_is_fatal() {
    program(|_| {
        let sc = SparkleContext::new()?;
        kill_if(0);
        small_job(&sc)
    })
    .on_three()
    .failed_with("signal: 9")
    .each_said(1..3, &["process 0 (", "has left the cluster"]);
}

#[test]
fn a_job_whose_leader_freezes_is_restarted() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        small_job(&sc)?;
        if (attempt(), index()) == (0, 0) {
            signal_self(Signal::STOP);
        }
        small_job(&sc)
    });
    let ended = program.submit(&[&THREE[..], &IMPATIENT, &["--supervise"]].concat());
    assert_eq!(ended.succeeded().stderr.matches("restarting").count(), 1);
}

#[test]
fn a_followers_own_failure_is_the_jobs() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        small_job(&sc)?;
        match (index(), number_in("STATUS")) {
            (0, Some(3)) => std::thread::sleep(Duration::from_millis(300)),
            (1, Some(3)) => std::process::exit(3),
            (0, _) => loop {
                std::thread::park();
            },
            (1, _) => panic!("on purpose"),
            _ => {}
        }
        Ok(())
    });
    for status in [3, 101] {
        let setting = format!("spark.executorEnv.STATUS={status}");
        let ended = program.submit(&[&THREE[..], &IMPATIENT, &["-c", &setting]].concat());
        assert_eq!(ended.status, Some(status), "{}", ended.stderr);
    }
}

#[test]
fn notices_reach_the_launcher_and_no_redirected_stream() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        kill_if(1);
        // Longer than the launcher waits for a notice.
        std::thread::sleep(Duration::from_secs(4));
        small_job(&sc)
    });
    let mut program = wrapped(program, r#"exec "$@" 2>&1"#);
    let options = [&THREE[..], &IMPATIENT].concat();
    let said = program.submit(&options).succeeded().stdout;
    assert!(said.contains("goes on without it") && !said.contains('\x1e'));

    program.command[2] = r#"exec "$@" 2>&1 7>&1"#.into();
    assert!(!program.submit(&options).stdout.contains('\x1e'));
}

#[test]
fn a_programs_children_do_not_hold_the_stream_of_notices() {
    let program = program(|_| {
        let sc = SparkleContext::new()?;
        let mut child = std::process::Command::new("sh");
        let lacks_it = child.args(["-c", "! test -e /dev/fd/7"]).status().unwrap();
        assert!(lacks_it.success());
        small_job(&sc)
    });
    program.submit(&THREE).succeeded();
}

/// Adds 1 to a saved number. With `SIGNAL`, process 1 gets that as soon as the save has committed.
fn counting_program() -> Program {
    program(|folder| {
        let (sc, path) = (SparkleContext::new()?, folder.join("counter"));
        let signal = number_in("SIGNAL").filter(|_| index() == 1);
        if let Some(signal) = signal {
            let marker = path.join("_SUCCESS");
            std::thread::spawn(move || {
                while !marker.exists() {
                    std::thread::yield_now();
                }
                signal_self(Signal::from_named_raw(signal as i32).unwrap());
            });
        }
        let next = pipeline!(
            sc.text_file(&path)
                .map(|line| line.parse::<u64>().unwrap() + 1)
        );
        pipeline!(next.save_as_text_file(&path, SaveMode::Overwrite))?;
        if signal.is_some() {
            loop {
                std::thread::park();
            }
        }
        Ok(())
    })
}

fn reset_counter(program: &Program) {
    program.clear_folder();
    fs::create_dir(program.folder().join("counter")).unwrap();
    fs::write(program.folder().join("counter/part-00000"), "100\n").unwrap();
}

#[test]
fn a_committed_save_is_a_success() {
    let program = counting_program();
    for signal in [Signal::KILL, Signal::USR1, Signal::STOP] {
        for losses in [0, 1] {
            reset_counter(&program);
            let signal = format!("spark.executorEnv.SIGNAL={}", signal.as_raw());
            let losses = format!("sparkle.cluster.max_losses={losses}");
            let options = ["--supervise", "-c", &signal, "-c", &losses];
            program
                .submit(&[&THREE[..], &IMPATIENT, &options].concat())
                .succeeded();
            assert_eq!(saved_numbers(&program.folder().join("counter")), [101]);
        }
    }
}

#[test]
fn a_follower_that_never_hears_of_the_commit_does_not_fail_the_job() {
    let script = r#"eval "SPARKLE_CLUSTER_PEERS=\$PEERS_$SPARKLE_CLUSTER_INDEX"; exec "$@""#;
    let program = wrapped(counting_program(), script);
    let (folder, counter) = (program.folder(), program.folder().join("counter"));
    for losses in [0, 3] {
        reset_counter(&program);
        // The commit itself cuts the link.
        std::os::unix::fs::symlink(counter.join("_SUCCESS"), cut_between(folder, 0, 1)).unwrap();
        let relay = Relay::new(&Relay::free_ports(3), folder);
        let peers = |index| format!("-cspark.executorEnv.PEERS_{index}={}", relay.peers(index));
        let (peers, losses) = (
            [0, 1, 2].map(peers),
            format!("-csparkle.cluster.max_losses={losses}"),
        );
        let options = [&*peers[0], &peers[1], &peers[2], &losses];
        program
            .submit(&[&THREE[..], &IMPATIENT, &options].concat())
            .succeeded();
        assert_eq!(saved_numbers(&counter), [101]);
    }
}

#[test]
fn a_follower_that_reaches_only_the_leader_goes_alone() {
    let program = program(|folder| {
        let sc = SparkleContext::builder().threads(1).build()?;
        if index() == 1 {
            (2..5).for_each(|other| fs::write(cut_between(folder, 1, other), "").unwrap());
        }
        // Only process 1 has anything to send.
        let numbers = pipeline!(sc.parallelize(0..100).partitions(5).filter(|n| n / 20 == 1));
        assert_eq!(pipeline!(numbers.repartition(5).count())?, 20);
        Ok(())
    });
    let relay = Relay::new(&Relay::free_ports(5), program.folder());
    let start = |index| {
        let mut command = relay.command(&program, index);
        Running::start(command.env("SPARKLE_CLUSTER_TIMEOUT", "4s"))
    };
    let ended = Vec::from_iter((0..5).map(start)).into_iter();
    let statuses = Vec::from_iter(ended.map(|process| process.wait().status));
    assert_eq!(statuses, [0, 1, 0, 0, 0].map(Some));
}

#[test]
fn a_follower_that_fails_and_then_dies_is_merely_lost() {
    program(|folder| {
        let (sc, dying) = (SparkleContext::new()?, folder.join("dying"));
        let numbers = pipeline!(sc.parallelize(1..=60_u64).partitions(6).try_map(|n| {
            if index() == 1 {
                wait_until("the leader is in a task", || folder.join("busy-0").exists());
                let dying = dying.clone();
                std::thread::spawn(move || {
                    // Long enough for its failure to stop the others.
                    std::thread::sleep(Duration::from_millis(500));
                    fs::write(dying, "").unwrap();
                    kill_if(1);
                });
                return Err("the host is going down");
            }
            fs::write(folder.join(format!("busy-{}", index())), "").unwrap();
            wait_until("process 1 dies", || dying.exists());
            std::thread::sleep(Duration::from_millis(if n == 1 { 500 } else { 0 }));
            Ok(n)
        }));
        assert_eq!(pipeline!(numbers.sum())?, 1830);
        Ok(())
    })
    .on_three()
    .succeeded();
}
