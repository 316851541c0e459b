//! Passes each partition through a program, a line for each record.
//!
//! `#[inline]` leaves the compiling of this to the programs that use it.

use std::ffi::{OsStr, OsString};
use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use crate::base::{Error, ErrorKind, Layout, Partitioning, Result, Site};
use crate::dataset::{Compute, Consumer, Emitter, Rdd};
use crate::engine::{At, Operation, Plan, Task};

const BLOCK_BYTES: usize = 64 << 10;
/// How soon a task that waits for the program notices that its job has stopped.
const PATIENCE: Duration = Duration::from_millis(20);

pub const NO_VARIABLES: [(&str, &str); 0] = [];

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a command",
    note = "give the program and its arguments: `.pipe([\"grep\", \"-v\", \"two words\"])`"
)]
pub trait CommandLine {
    fn words(&self) -> Vec<OsString>;
}

/// Split at white space, as in Spark. No shell reads it.
impl CommandLine for str {
    fn words(&self) -> Vec<OsString> {
        self.split_whitespace().map(OsString::from).collect()
    }
}

impl CommandLine for String {
    fn words(&self) -> Vec<OsString> {
        self.as_str().words()
    }
}

impl<S: AsRef<OsStr>> CommandLine for [S] {
    fn words(&self) -> Vec<OsString> {
        self.iter().map(OsString::from).collect()
    }
}

impl<S: AsRef<OsStr>, const N: usize> CommandLine for [S; N] {
    fn words(&self) -> Vec<OsString> {
        self.as_slice().words()
    }
}

impl<S: AsRef<OsStr>> CommandLine for Vec<S> {
    fn words(&self) -> Vec<OsString> {
        self.as_slice().words()
    }
}

impl<C: CommandLine + ?Sized> CommandLine for &C {
    fn words(&self) -> Vec<OsString> {
        C::words(self)
    }
}

pub fn pipe<'a, T: Display + 'a>(
    input: Rdd<'a, T>,
    site: &'static Site,
    command: impl CommandLine,
    variables: impl IntoIterator<Item = (impl AsRef<OsStr>, impl AsRef<OsStr>)>,
) -> Rdd<'a, String> {
    let variables = variables
        .into_iter()
        .map(|(name, value)| (OsString::from(&name), OsString::from(&value)));
    let program = Program {
        words: command.words(),
        variables: variables.collect(),
    };
    Rdd::derived(site, &[input.vertex()], Pipe { input, program })
}

struct Pipe<'a, T> {
    input: Rdd<'a, T>,
    program: Program,
}

struct Program {
    words: Vec<OsString>,
    variables: Vec<(OsString, OsString)>,
}

impl<T> Operation for Pipe<'_, T> {
    fn plan(&self, inputs: &[Layout]) -> Result<Plan> {
        if self.program.words.is_empty() {
            return Err(Error::invalid_argument("pipe: the command is empty"));
        }
        Ok(Plan::new(Layout::one_for_one(
            inputs,
            Partitioning::Unknown,
        )))
    }
}

impl<T: Display> Compute<String> for Pipe<'_, T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, String>) -> Result<()> {
        Emitter::run(at.task, consume, &mut |out| {
            let mut running = Running::start(&self.program, at.task)?;
            let mut block = Vec::new();
            self.input.read(at.task, at.partition, &mut |batch| {
                for record in batch.drain(at.task) {
                    writeln!(block, "{record}")
                        .map_err(|cause| running.failure("write to", cause))?;
                }
                match block.len() >= BLOCK_BYTES {
                    true => running.send(std::mem::take(&mut block), out),
                    false => Ok(()),
                }
            })?;
            running.send(block, out)?;
            running.finish(out)
        })
    }
}

/// One thread writes to the program and one reads from it, so that it never waits on a full pipe
/// while the task waits on the other.
struct Running<'p> {
    child: Child,
    name: &'p Path,
    task: &'p Task,
    input: Option<SyncSender<Vec<u8>>>,
    events: Receiver<PipeEvent>,
    has_output_ended: bool,
}

enum PipeEvent {
    BlockWritten,
    Lines(Vec<String>),
    OutputEnded(io::Result<()>),
}

impl<'p> Running<'p> {
    #[inline]
    fn start(program: &'p Program, task: &'p Task) -> Result<Self> {
        let name = Path::new(&program.words[0]);
        let mut child = Command::new(name)
            .args(&program.words[1..])
            // The command is no part of this process's cluster.
            .env_remove("SPARKLE_CLUSTER_PEERS")
            .env_remove("SPARKLE_CLUSTER_SECRET")
            .envs(program.variables.iter().map(|(name, value)| (name, value)))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|cause| Error::io("run", name, cause))?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let ((input, blocks), (report, events)) = (sync_channel(1), sync_channel(4));
        let running = Self {
            child,
            name,
            task,
            input: Some(input),
            events,
            has_output_ended: false,
        };
        let (stdin, stdout) =
            pipes.ok_or_else(|| running.failure("run", io::ErrorKind::BrokenPipe.into()))?;
        let report_writes = report.clone();
        (std::thread::Builder::new().spawn(move || write_blocks(stdin, &blocks, &report_writes)))
            .and_then(|_| {
                std::thread::Builder::new()
                    .spawn(move || report.send(PipeEvent::OutputEnded(read_lines(stdout, &report))))
            })
            .map_err(|cause| running.failure("run", cause))?;
        Ok(running)
    }

    fn failure(&self, verb: &str, cause: io::Error) -> Error {
        Error::io(verb, self.name, cause)
    }

    #[inline]
    fn send(&mut self, block: Vec<u8>, out: &mut Emitter<'_, String>) -> Result<()> {
        if self
            .input
            .as_ref()
            .is_some_and(|input| input.send(block).is_ok())
        {
            while !self.handle_event(out)? {}
        }
        Ok(())
    }

    /// True if the event was that a block has been written.
    #[inline]
    fn handle_event(&mut self, out: &mut Emitter<'_, String>) -> Result<bool> {
        self.task.check()?;
        match self.events.recv_timeout(PATIENCE) {
            Ok(PipeEvent::BlockWritten) => return Ok(true),
            Ok(PipeEvent::Lines(lines)) => lines.into_iter().try_for_each(|line| out.emit(line))?,
            Ok(PipeEvent::OutputEnded(outcome)) => {
                self.has_output_ended = true;
                outcome.map_err(|cause| self.failure("read the output of", cause))?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(self.failure("run", io::ErrorKind::BrokenPipe.into()));
            }
        }
        Ok(false)
    }

    #[inline]
    fn finish(mut self, out: &mut Emitter<'_, String>) -> Result<()> {
        self.input = None;
        while !self.has_output_ended {
            self.handle_event(out)?;
        }
        loop {
            match self
                .child
                .try_wait()
                .map_err(|cause| self.failure("wait for", cause))?
            {
                Some(status) if status.success() => return Ok(()),
                Some(status) => {
                    let message = format!("pipe: {} ended with {status}", self.name.display());
                    return Err(Error::new(ErrorKind::Io, message));
                }
                None => self.task.check()?,
            }
            std::thread::sleep(PATIENCE / 20);
        }
    }
}

impl Drop for Running<'_> {
    #[inline]
    fn drop(&mut self) {
        // Both fail only if the program has gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[inline]
fn write_blocks(mut stdin: ChildStdin, blocks: &Receiver<Vec<u8>>, report: &SyncSender<PipeEvent>) {
    for block in blocks {
        // A program may stop reading, as `head` does. Its exit status tells whether it failed.
        let _ = stdin.write_all(&block);
        let _ = report.send(PipeEvent::BlockWritten);
    }
}

#[inline]
fn read_lines(stdout: ChildStdout, report: &SyncSender<PipeEvent>) -> io::Result<()> {
    let mut reader = BufReader::with_capacity(BLOCK_BYTES, stdout);
    let mut lines = Vec::new();
    while let Some(line) = (&mut reader).lines().next() {
        lines.push(line?);
        let would_wait = !reader.buffer().contains(&b'\n');
        if would_wait
            && report
                .send(PipeEvent::Lines(std::mem::take(&mut lines)))
                .is_err()
        {
            break;
        }
    }
    Ok(())
}
