//! The progress bar, as a child process writes it to a pseudo-terminal or a pipe.

use std::fs::File;
use std::io::Read;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};
use sparkle::prelude::*;

const CHILD: &str = "PROGRESS_TEST_CHILD";

/// The child's job. Half of its tasks last until the bar is due, and then until stdin closes.
#[test]
#[ignore = "the other tests run it as their child"]
fn child() {
    if std::env::var_os(CHILD).is_none() {
        return;
    }
    let sc = SparkleContext::builder().threads(2).build().unwrap();
    let wait = |n: &u32| {
        if *n >= 2 {
            std::thread::sleep(Duration::from_millis(1400));
            std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
        }
    };
    let count = pipeline!(
        sc.parallelize(0..4)
            .partitions(4)
            .inspect(wait)
            .distinct()
            .count()
    );
    eprint!("{}", count.unwrap());
}

fn start_child(stderr: impl Into<Stdio>, setting: &str) -> Child {
    Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "progress::child", "--ignored", "--nocapture"])
        .envs([
            (CHILD, "1"),
            ("TERM", "xterm"),
            ("SPARKLE_PROGRESS", setting),
        ])
        .env_remove("NO_COLOR")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(stderr)
        .spawn()
        .unwrap()
}

/// All that the child writes to a terminal. Its job goes on once `awaited` has appeared.
fn on_terminal(setting: &str, awaited: &str) -> String {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let mut screen = File::from(openpt(flags).unwrap());
    unlockpt(&screen).unwrap();
    let mut child = start_child(ioctl_tiocgptpeer(&screen, flags).unwrap(), setting);
    let (mut shown, mut buffer) = (String::new(), [0; 1024]);
    loop {
        if shown.contains(awaited) || shown.len() > 20_000 {
            child.stdin = None;
        }
        // Reading fails once the child has gone.
        let Ok(count @ 1..) = screen.read(&mut buffer) else {
            break;
        };
        shown += &String::from_utf8_lossy(&buffer[..count]);
    }
    assert!(child.wait().unwrap().success(), "{shown}");
    shown
}

#[test]
fn a_terminal_shows_the_stage_the_rate_and_the_time_left() {
    let shown = on_terminal("", "2/4 tasks");
    for part in ["stage 1/2", "2/4 tasks", "records/s", "s left"] {
        assert!(shown.contains(part), "{part} is not in {shown:?}");
    }
    assert!(
        shown.ends_with("\x1b[2K4"),
        "the line is not cleared: {shown:?}"
    );
}

#[test]
fn a_setting_turns_the_bar_off() {
    assert_eq!(on_terminal("0", ""), "4");
}

#[test]
fn a_pipe_gets_no_byte_of_the_bar() {
    let output = start_child(Stdio::piped(), "1").wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "4");
}
