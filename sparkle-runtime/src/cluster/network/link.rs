//! A connection that never fails in timely's hands.
//!
//! Timely panics on any socket error, and does not say which process is at fault. A link tells the
//! mailbox instead, and from then on is merely silent.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use crate::cluster::config::{Config, LEADER};
use crate::cluster::departures::LinkFailure;
use crate::cluster::mailbox::Mailbox;

#[derive(Clone)]
pub struct Link {
    socket: Arc<TcpStream>,
    process: usize,
    mailbox: Arc<Mailbox>,
    /// How long the coming read may take, and the socket's present setting.
    patience: Duration,
    applied: Option<Duration>,
    timeout: Duration,
}

impl Link {
    pub fn new(socket: TcpStream, process: usize, config: &Config, mailbox: &Arc<Mailbox>) -> Self {
        Self {
            socket: Arc::new(socket),
            process,
            mailbox: Arc::clone(mailbox),
            // The other end sends nothing until all processes have reached it.
            patience: config.start_timeout + config.timeout,
            applied: None,
            timeout: config.timeout,
        }
    }

    fn read_some(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.applied.replace(self.patience) != Some(self.patience) {
            self.socket.set_read_timeout(self.applied)?;
        }
        loop {
            match (&*self.socket).read(buffer) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                outcome => return outcome.inspect(|_| self.patience = self.timeout),
            }
        }
    }

    fn describe(&self, cause: &io::Error) -> LinkFailure {
        let name = self.mailbox.roster.name(self.process);
        let is_silent = matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut);
        let text = match cause.kind() {
            _ if is_silent => format!(
                "{name} has been silent for {:?}: it is frozen, or the network is down",
                self.patience
            ),
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset => format!(
                "{name} has left the cluster: it was killed, or its program ended before this job{}",
                match self.process {
                    LEADER => ", or it has gone on without this process",
                    _ => "",
                }
            ),
            _ => format!("the connection to {name} has failed: {cause}"),
        };
        LinkFailure { text, is_silent }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_some(buffer).or_else(|cause| {
            (self.mailbox).report_failed_link(self.process, self.describe(&cause));
            // This frees a write that waits for a frozen process.
            let _ = self.socket.shutdown(Shutdown::Both);
            loop {
                std::thread::park();
            }
        })
    }
}

impl Write for Link {
    /// The reader reports a failure, after all that had arrived before it.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (&*self.socket).write_all(bytes).is_err() {
            let _ = self.socket.shutdown(Shutdown::Write);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(self.clone())
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.socket.shutdown(how).or(Ok(()))
    }
}
