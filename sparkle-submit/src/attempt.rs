//! Starts a job's processes, shows their output, and sees that none outlives the job.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStderr, ChildStdin, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};
use signal_hook::consts::{SIGCHLD, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::command::Launch;
use crate::{Result, report};

/// How long a process may take to die once its lifeline is cut, or its stderr to drain.
const LAST_WAIT: Duration = Duration::from_secs(2);
/// A longer line is shown in pieces, so that one without an end cannot fill the memory.
const LONGEST_LINE: u64 = 1 << 20;

pub enum Ending {
    Succeeded,
    Failed(u8),
    /// The launcher got a signal.
    Interrupted(u8),
}

/// The signals that reach the launcher, among them that a child has ended.
pub struct Events(Receiver<i32>);

impl Events {
    pub fn new() -> Result<Self> {
        // Watching SIGHUP would undo `nohup`. If it ends the launcher, the lifelines end the job.
        let mut signals = Signals::new([SIGCHLD, SIGINT, SIGTERM])
            .map_err(|cause| format!("cannot watch for signals: {cause}"))?;
        let (sender, receiver) = channel();
        std::thread::spawn(move || signals.forever().try_for_each(|signal| sender.send(signal)));
        Ok(Self(receiver))
    }
}

struct Process {
    name: String,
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

/// The job's status is that of the first process to fail. The others then get `grace` to report the
/// error and tidy up.
pub fn run(launch: &Launch<'_>, grace: Duration, events: &Events) -> Result<Ending> {
    let mut processes = Processes(Vec::new());
    for index in 0..launch.hosts.len() {
        processes.0.push(Process::start(launch, index)?);
    }
    let mut running: Vec<&mut Process> = processes.0.iter_mut().collect();
    let mut failure: Option<(u8, Instant)> = None;
    while !running.is_empty() {
        let patience = failure.map_or(Duration::MAX, |(_, since)| {
            grace.saturating_sub(since.elapsed())
        });
        match events.0.recv_timeout(patience) {
            Ok(SIGCHLD) => {}
            Ok(signal) => return Ok(Ending::Interrupted(status_of_signal(signal))),
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => break,
        }
        let mut failed = Vec::new();
        running.retain_mut(|process| {
            let Ok(Some(status)) = process.child.try_wait() else {
                return true;
            };
            if !status.success() {
                // Its last words belong before the verdict.
                process.finish(Instant::now() + LAST_WAIT);
                report(format_args!("{} has failed ({status})", process.name));
                failed.push(status);
            }
            false
        });
        // Of processes that are found dead together, one that was killed made the others fail.
        if let Some(status) = failed
            .into_iter()
            .min_by_key(|status| status.signal().is_none())
        {
            failure.get_or_insert((shell_status(status), Instant::now()));
        }
    }
    for process in running {
        report(format_args!("killing {}", process.name));
    }
    Ok(failure.map_or(Ending::Succeeded, |(status, _)| Ending::Failed(status)))
}

fn shell_status(status: ExitStatus) -> u8 {
    (status.signal()).map_or_else(|| status.code().unwrap_or(1) as u8, status_of_signal)
}

fn status_of_signal(signal: i32) -> u8 {
    128 + signal as u8
}

impl Process {
    fn start(launch: &Launch<'_>, index: usize) -> Result<Self> {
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
            name: format!("process {index} ({})", host.address()),
            stderr: stderr.map(|stderr| std::thread::spawn(move || show_labelled(&label, stderr))),
            child,
            lifeline,
        })
    }

    /// Cuts the lifeline, and waits until the process is dead and its stderr is shown.
    fn finish(&mut self, deadline: Instant) {
        self.lifeline = None;
        let is_running = |child: &mut Child| matches!(child.try_wait(), Ok(None));
        let stderr = self.stderr.take();
        let is_open = || stderr.as_ref().is_some_and(|shower| !shower.is_finished());
        while (is_running(&mut self.child) || is_open()) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
        // Until the child is reaped, no other group can have its number.
        if is_running(&mut self.child) {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            let _ = self.child.wait();
        }
        // A slow reader of the launcher's stderr, such as a pager, still gets all of it.
        let mut idle_looks = 0;
        while is_open() && idle_looks < 3 {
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

fn show_labelled(label: &str, stream: impl Read) {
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
        if !line.ends_with(b"\n") {
            line.push(b'\n');
        }
        let _ = std::io::stderr().write_all(&line);
    }
}
