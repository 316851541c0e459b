//! Starts a job's processes, shows their output, and sees that none outlives the job.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStderr, ChildStdin, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};
use signal_hook::consts::{SIGCHLD, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::command::{Launch, MOST_LOGINS_AT_ONCE};
use crate::notices::{Failure, Fate, Notice, Standing};
use crate::{Result, report};

/// How long a process may take to die once its lifeline is cut, or its stderr to drain.
const LAST_WAIT: Duration = Duration::from_secs(2);
/// A longer line is shown in pieces, so that one without an end cannot fill the memory.
const LONGEST_LINE: u64 = 1 << 20;
/// What ssh exits with when its connection fails.
const SSH_FAILURE: u8 = 255;
const LAST_SIGNAL: i32 = 64;

pub enum Ending {
    Succeeded,
    Failed(u8),
    /// The launcher got a signal.
    Interrupted(u8),
}

/// The signals that reach the launcher, among them that a child has ended. A notice poses as that one.
pub struct Events(Receiver<i32>, Sender<i32>);

impl Events {
    pub fn new() -> Result<Self> {
        // Watching SIGHUP would undo `nohup`. If it ends the launcher, the lifelines end the job.
        let mut signals = Signals::new([SIGCHLD, SIGINT, SIGTERM])
            .map_err(|cause| format!("cannot watch for signals: {cause}"))?;
        let (sender, receiver) = channel();
        let waker = sender.clone();
        std::thread::spawn(move || signals.forever().try_for_each(|signal| sender.send(signal)));
        Ok(Self(receiver, waker))
    }
}

struct Process {
    name: String,
    is_logging_in: bool,
    has_ended: bool,
    child: Child,
    lifeline: Option<ChildStdin>,
    stderr: Option<JoinHandle<()>>,
    /// Set while all that it has written to stderr is shown.
    is_drained: Arc<AtomicBool>,
}

/// A process's stderr, which tells when its reader waits for more.
struct Watched {
    stream: ChildStderr,
    is_drained: Arc<AtomicBool>,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let unread = rustix::io::ioctl_fionread(&self.stream).unwrap_or(0);
        self.is_drained.store(unread == 0, Ordering::Relaxed);
        let read = self.stream.read(buffer);
        self.is_drained.store(false, Ordering::Relaxed);
        read
    }
}

/// Ends its processes when it drops.
struct Processes(Vec<Process>);

/// The job's status is that of the first process to fail, leaving out those that it has outlived.
/// The others then get `grace` to report the error and tidy up.
pub fn run(launch: &Launch<'_>, grace: Duration, events: &Events) -> Result<Ending> {
    let (mut processes, mut standing) = (Processes(Vec::new()), Standing::default());
    let (notifier, notices) = channel();
    let mut deadline: Option<Instant> = None;
    loop {
        while processes.0.len() < launch.hosts.len()
            && processes.logging_in() < MOST_LOGINS_AT_ONCE
            && standing.failures.is_empty()
        {
            let (notifier, waker) = (notifier.clone(), events.1.clone());
            let notify = move |notice| _ = (notifier.send(notice), waker.send(SIGCHLD));
            (processes.0).push(Process::start(launch, processes.0.len(), notify)?);
        }
        let is_waited_for = |(index, process): (usize, &Process)| {
            !process.has_ended && !standing.has(index, Fate::GivenUp)
        };
        if !processes.0.iter().enumerate().any(is_waited_for) {
            break;
        }
        let is_stuck = standing.is_work_done() && processes.are_all_frozen();
        let patience = is_stuck.then_some(grace).or(standing.patience(grace));
        let latest = patience.map(|patience| Instant::now() + patience);
        deadline = latest.map(|latest| deadline.unwrap_or(latest).min(latest));
        let patience = deadline.map_or(Duration::MAX, |deadline| {
            deadline.saturating_duration_since(Instant::now())
        });
        match events.0.recv_timeout(patience) {
            Ok(SIGCHLD) => {}
            Ok(signal) => return Ok(Ending::Interrupted(status_of_signal(signal))),
            Err(_) if is_stuck && !processes.are_all_frozen() => {}
            Err(_) => break,
        }
        processes.reap(launch, &mut standing);
        for notice in notices.try_iter() {
            processes.heed(notice, &mut standing);
        }
    }
    for process in processes.0.iter().filter(|process| !process.has_ended) {
        report(format_args!("killing {}", process.name));
    }
    Ok(standing.status().map_or(Ending::Succeeded, Ending::Failed))
}

impl Processes {
    fn logging_in(&self) -> usize {
        let is_logging_in = |process: &&Process| process.is_logging_in && !process.has_ended;
        self.0.iter().filter(is_logging_in).count()
    }

    /// Of those that are left. It can be seen only on this machine.
    fn are_all_frozen(&self) -> bool {
        let look = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        (self.0.iter().filter(|process| !process.has_ended)).all(|process| {
            let child = WaitId::Pid(Pid::from_child(&process.child));
            matches!(waitid(child, look), Ok(Some(_)))
        })
    }

    fn reap(&mut self, launch: &Launch<'_>, standing: &mut Standing) {
        let mut failed = Vec::new();
        let running = self.0.iter_mut().enumerate();
        for (index, process) in running.filter(|(_, process)| !process.has_ended) {
            let Ok(Some(exit)) = process.child.try_wait() else {
                continue;
            };
            process.has_ended = true;
            if exit.success() {
                // Its last notices decide which failures count.
                if index == 0 {
                    process.await_stderr();
                    standing.has_leader_succeeded = true;
                }
                continue;
            }
            // Its last words belong before the verdict.
            process.finish(Instant::now() + LAST_WAIT);
            report(format_args!("{} has failed ({exit})", process.name));
            let (status, is_remote) = (shell_status(exit), launch.hosts[index].login.is_some());
            let was_killed = (status_of_signal(1)..=status_of_signal(LAST_SIGNAL))
                .contains(&status)
                || is_remote && status == SSH_FAILURE;
            failed.push(Failure {
                index,
                status,
                was_killed,
            });
        }
        // Of processes that are found dead together, one that was killed made the others fail.
        failed.sort_by_key(|failure| !failure.was_killed);
        standing.failures.extend(failed);
    }

    fn heed(&mut self, notice: Notice, standing: &mut Standing) {
        match notice {
            Notice::Started(index) => self.0[index].is_logging_in = false,
            Notice::Formed(timeout) => standing.timeout = Some(timeout),
            Notice::Fate(index, fate) => {
                standing.fates.insert((index, fate));
                // If it is only frozen, it is not to wake.
                if let (Fate::GivenUp, Some(process)) = (fate, self.0.get_mut(index)) {
                    process.lifeline = None;
                }
            }
        }
    }
}

fn shell_status(status: ExitStatus) -> u8 {
    (status.signal()).map_or_else(|| status.code().unwrap_or(1) as u8, status_of_signal)
}

fn status_of_signal(signal: i32) -> u8 {
    128 + signal as u8
}

impl Process {
    fn start(
        launch: &Launch<'_>,
        index: usize,
        notify: impl Fn(Notice) + Send + 'static,
    ) -> Result<Self> {
        let mut command = launch.command(index)?;
        let stdout = if index == 0 {
            Stdio::inherit()
        } else {
            Stdio::null()
        };
        command
            .stdin(Stdio::piped())
            .stdout(stdout)
            .stderr(Stdio::piped());
        let mut child = (command.process_group(0).spawn())
            .map_err(|cause| format!("cannot run {}: {cause}", command.get_program().display()))?;
        let mut lifeline = child.stdin.take();
        if let Some(stdin) = &mut lifeline {
            // If the child is gone already, its status says why.
            let _ = stdin.write_all(&launch.exports(index));
        }
        let host = &launch.hosts[index];
        let label = match &host.login {
            Some(login) => format!("[{index} {login}] "),
            None => format!("[{index}] "),
        };
        let is_drained = Arc::new(AtomicBool::new(false));
        let stderr = child.stderr.take().map(|stream| Watched {
            stream,
            is_drained: Arc::clone(&is_drained),
        });
        Ok(Self {
            is_drained,
            is_logging_in: host.login.is_some(),
            has_ended: false,
            name: format!("process {index} ({})", host.address()),
            stderr: stderr.map(|stderr| {
                std::thread::spawn(move || show_labelled(&label, stderr, index, notify))
            }),
            child,
            lifeline,
        })
    }

    /// Cuts the lifeline, and waits until the process is dead and its stderr is shown.
    fn finish(&mut self, deadline: Instant) {
        self.lifeline = None;
        let is_running = |child: &mut Child| matches!(child.try_wait(), Ok(None));
        while (is_running(&mut self.child) || self.is_stderr_open()) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
        // Until the child is reaped, no other group can have its number.
        if is_running(&mut self.child) {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            let _ = self.child.wait();
        }
        self.await_stderr();
        self.stderr = None;
    }

    fn is_stderr_open(&self) -> bool {
        (self.stderr.as_ref()).is_some_and(|shower| !shower.is_finished())
    }

    /// A slow reader of the launcher's stderr, such as a pager, still gets all of it.
    fn await_stderr(&self) {
        let mut idle_looks = 0;
        while self.is_stderr_open() && idle_looks < 3 {
            let is_drained = self.is_drained.load(Ordering::Relaxed);
            idle_looks = if is_drained { idle_looks + 1 } else { 0 };
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Drop for Processes {
    fn drop(&mut self) {
        self.0
            .iter_mut()
            .for_each(|process| process.lifeline = None);
        let deadline = Instant::now() + LAST_WAIT;
        self.0
            .iter_mut()
            .for_each(|process| process.finish(deadline));
    }
}

fn show_labelled(label: &str, stream: impl Read, index: usize, notify: impl Fn(Notice)) {
    let mut stream = BufReader::new(stream);
    loop {
        let mut line = label.as_bytes().to_vec();
        if !matches!(
            (&mut stream)
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut line),
            Ok(1..)
        ) {
            return;
        }
        if let Some(notice) = Notice::take_from(&mut line, index) {
            notify(notice);
            if line.len() == label.len() {
                continue;
            }
        }
        if !line.ends_with(b"\n") {
            line.push(b'\n');
        }
        let _ = std::io::stderr().write_all(&line);
    }
}
