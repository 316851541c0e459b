//! Lets one test function be both the program and its launcher.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::{Duration, Instant};

use rustix::process::{Signal, getpid, kill_process};
use serde::Serialize;
use sparkle::prelude::*;

const FOLDER: &str = "CLUSTER_TEST_FOLDER";
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(180);
pub const SECRET: &str = "a secret for this test";

pub struct Program {
    folder: tempfile::TempDir,
    /// What makes this binary run the test again.
    pub command: Vec<String>,
}

/// In a launched process this runs `body` and exits. `body` gets a folder that all processes share.
pub fn program(body: impl FnOnce(&Path) -> sparkle::Result<()>) -> Program {
    if let Some(folder) = std::env::var_os(FOLDER) {
        let folder = Path::new(&folder);
        let pid_file = folder.join(format!("pid-{}", std::process::id()));
        fs::write(pid_file, "").unwrap();
        let outcome = body(folder).inspect_err(|error| eprintln!("{:?}: {error}", error.kind()));
        std::process::exit(outcome.map_or(1, |()| 0));
    }
    let binary = std::env::current_exe().unwrap().display().to_string();
    let test = std::thread::current().name().unwrap().to_owned();
    Program {
        folder: tempfile::tempdir().unwrap(),
        command: vec![binary, "--exact".into(), "--nocapture".into(), test],
    }
}

/// Checks that every process of clusters of two and three gets what one process alone gets.
pub fn same_as_alone<T: Serialize>(job: impl Fn(&Path) -> sparkle::Result<T>) {
    let answer = |folder: &Path| job(folder).map(|answer| serde_json::to_string(&answer).unwrap());
    let program = program(|folder| {
        fs::write(folder.join(format!("answer-{}", index())), answer(folder)?).unwrap();
        Ok(())
    });
    let expected = answer(program.folder()).unwrap();
    for (processes, threads) in [(2, 2), (3, 1)] {
        program.clear_folder();
        let master = format!("local-cluster[{processes},{threads}]");
        program.submit(&["--master", &master]).succeeded();
        for process in 0..processes {
            let got = program.read(&format!("answer-{process}"));
            let alike = got
                .bytes()
                .zip(expected.bytes())
                .take_while(|(a, b)| a == b)
                .count();
            let around = |text: &str| {
                text.chars()
                    .skip(alike.saturating_sub(100))
                    .take(200)
                    .collect::<String>()
            };
            assert!(
                got == expected,
                "process {process} of {processes}:\n{}\nalone:\n{}",
                around(&got),
                around(&expected)
            );
        }
    }
}

pub fn number_in(variable: &str) -> Option<usize> {
    std::env::var(variable)
        .ok()
        .map(|text| text.parse().unwrap())
}

/// This process's position in its cluster.
pub fn index() -> usize {
    number_in("SPARKLE_CLUSTER_INDEX").unwrap_or(0)
}

pub fn attempt() -> usize {
    number_in("SPARKLE_ATTEMPT").unwrap_or(0)
}

pub fn signal_self(signal: Signal) {
    kill_process(getpid(), signal).unwrap();
}

pub fn kill_if(process: usize) {
    if index() == process {
        signal_self(Signal::KILL);
    }
}

pub fn saved_numbers(folder: &Path) -> Vec<u64> {
    let files = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let text = String::from_iter(files.map(|file| fs::read_to_string(file).unwrap()));
    let mut numbers = Vec::from_iter(text.lines().map(|line| line.parse::<u64>().unwrap()));
    numbers.sort_unstable();
    numbers
}

/// A job with a shuffle, and its check.
pub fn small_job(sc: &SparkleContext) -> sparkle::Result<()> {
    let sum = pipeline!(sc.parallelize(1..=100_u64).repartition(5).sum())?;
    assert_eq!(sum, 5050);
    Ok(())
}

pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A port that the system gives to no outgoing connection, and the launcher does not choose.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    let first = 2000 + (std::process::id() % 70) as u16 * 100;
    std::iter::repeat_with(|| first + TAKEN.fetch_add(1, Ordering::Relaxed))
        .find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok())
        .unwrap()
}

pub fn launcher<S: AsRef<OsStr>>(arguments: &[S]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sparkle-submit"));
    command.args(arguments).env("RUST_BACKTRACE", "0");
    command
}

impl Program {
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder().join(name)).unwrap()
    }

    pub fn clear_folder(&self) {
        fs::remove_dir_all(self.folder()).unwrap();
        fs::create_dir(self.folder()).unwrap();
    }

    pub fn start(&self, options: &[&str]) -> Running {
        let folder = format!("spark.executorEnv.{FOLDER}={}", self.folder().display());
        Running::start(
            launcher(options)
                .args(["--conf", &folder])
                .args(&self.command),
        )
    }

    /// Also checks that no process is left.
    pub fn submit(&self, options: &[&str]) -> Ended {
        let ended = self.start(options).wait();
        assert_eq!(
            self.live_processes(),
            Vec::<PathBuf>::new(),
            "{}",
            ended.stderr
        );
        ended
    }

    pub fn on_three(&self) -> Ended {
        self.submit(&["--master", "local-cluster[3,1]"])
    }

    /// One process, as Slurm or Kubernetes would start it.
    pub fn by_hand(&self, ports: &[u16], index: usize) -> Command {
        let peers: Vec<String> = ports
            .iter()
            .map(|port| format!("127.0.0.1:{port}"))
            .collect();
        let mut command = Command::new(&self.command[0]);
        (command.args(&self.command[1..]).env(FOLDER, self.folder()))
            .env("SPARKLE_CLUSTER_PEERS", peers.join(","))
            .env("SPARKLE_CLUSTER_INDEX", index.to_string())
            .env("SPARKLE_CLUSTER_SECRET", SECRET);
        command
    }

    /// The `/proc` folders of the program's processes that have started and not died.
    pub fn live_processes(&self) -> Vec<PathBuf> {
        let names = fs::read_dir(self.folder())
            .unwrap()
            .map(|entry| entry.unwrap().file_name());
        names
            .filter_map(|name| Some(Path::new("/proc").join(name.to_str()?.strip_prefix("pid-")?)))
            .filter(|process| is_alive(process))
            .collect()
    }
}

/// A zombie has no command line.
pub fn is_alive(process: &Path) -> bool {
    fs::read(process.join("cmdline")).is_ok_and(|line| !line.is_empty())
}

/// Killed when it drops, so that a failed test leaves nothing running.
pub struct Running {
    pub child: Child,
    output: tempfile::TempDir,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let output = tempfile::tempdir().unwrap();
        let file = |name| File::create(output.path().join(name)).unwrap();
        let command = command
            .stdin(Stdio::null())
            .stdout(file("out"))
            .stderr(file("err"));
        Self {
            child: command.spawn().unwrap(),
            output,
        }
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(rustix::process::Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn stderr_so_far(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.output.path().join("err")).unwrap()).into_owned()
    }

    pub fn wait(mut self) -> Ended {
        wait_until("the process ends", || {
            self.child.try_wait().unwrap().is_some()
        });
        let text = |name| {
            String::from_utf8_lossy(&fs::read(self.output.path().join(name)).unwrap()).into_owned()
        };
        Ended {
            stdout: text("out"),
            stderr: text("err"),
            status: self.child.wait().unwrap().code(),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
        if std::thread::panicking() {
            eprintln!(
                "{}",
                fs::read_to_string(self.output.path().join("err")).unwrap_or_default()
            );
        }
    }
}

#[derive(Debug)]
pub struct Ended {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn failed_with(self, words: &str) -> Self {
        assert!(
            self.status != Some(0) && self.stderr.contains(words),
            "no `{words}` in:\n{}",
            self.stderr
        );
        self
    }

    /// Checks that each of `processes` wrote all of `words` to its stderr.
    #[track_caller]
    pub fn each_said(&self, processes: impl IntoIterator<Item = usize>, words: &[&str]) {
        for process in processes {
            let label = format!("[{process}] ");
            let said: String = self
                .stderr
                .lines()
                .filter_map(|line| line.strip_prefix(&label))
                .collect();
            for words in words {
                assert!(
                    said.contains(words),
                    "{label}did not say `{words}`:\n{}",
                    self.stderr
                );
            }
        }
    }
}
