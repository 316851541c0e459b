//! Connects every pair of processes: each calls those before it, and is called by those after it.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use super::handshake::{self, Visitor};
use crate::base::{Error, Result};
use crate::cluster::config::Config;

const POLL: Duration = Duration::from_millis(2);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);
/// A host with several addresses must not spend all its time on one that drops packets.
const ONE_ATTEMPT: Duration = Duration::from_secs(3);
/// Beyond this the oldest is dropped. If it was a real process, that calls again.
const MOST_VISITORS: usize = 128;

/// A socket for each process but this one. Nothing listens any more when this returns.
pub fn connect(config: &Config) -> Result<Vec<Option<TcpStream>>> {
    let roster = &config.roster;
    let deadline = Instant::now() + config.start_timeout;
    let address = (config.listen.as_ref()).unwrap_or(&roster.addresses[roster.own]);
    let listener = TcpListener::bind(address)
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
        .map_err(|cause| {
            let message = format!("process {} cannot listen on {address}: {cause}", roster.own);
            failure(message).caused_by(cause)
        })?;
    let mut sockets = (0..roster.own)
        .map(|process| call(process, config, deadline).map(Some))
        .collect::<Result<Vec<_>>>()?;
    sockets.resize_with(roster.count(), || None);
    admit(&listener, &mut sockets, config, deadline)?;
    for socket in sockets.iter().flatten() {
        let _only_faster = socket.set_nodelay(true);
    }
    Ok(sockets)
}

fn failure(message: String) -> Error {
    Error::new(crate::base::ErrorKind::Cluster, message)
}

fn call(process: usize, config: &Config, deadline: Instant) -> Result<TcpStream> {
    let (name, mut pause) = (config.roster.name(process), POLL);
    loop {
        let message = match call_once(process, config, deadline) {
            Ok(socket) => return Ok(socket),
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
                format!("cannot join {name}: {cause}")
            }
            Err(cause) if Instant::now() >= deadline => {
                format!(
                    "{name} did not join within {:?}: {cause}",
                    config.start_timeout
                )
            }
            Err(_) => {
                std::thread::sleep(pause);
                pause = (pause * 3 / 2).min(LONGEST_PAUSE);
                continue;
            }
        };
        return Err(failure(message));
    }
}

fn call_once(process: usize, config: &Config, deadline: Instant) -> io::Result<TcpStream> {
    let time_left = || (deadline.saturating_duration_since(Instant::now())).max(LONGEST_PAUSE);
    let mut outcome = Err(ErrorKind::AddrNotAvailable.into());
    for address in config.roster.addresses[process].to_socket_addrs()? {
        outcome =
            outcome.or_else(|_| TcpStream::connect_timeout(&address, time_left().min(ONE_ATTEMPT)));
    }
    let socket = outcome?;
    // A call to a closed port of the same host can be given that very port, and reach itself.
    if socket.local_addr()? == socket.peer_addr()? {
        return Err(ErrorKind::ConnectionRefused.into());
    }
    socket.set_read_timeout(Some(time_left()))?;
    handshake::call(&socket, process, config).map(|()| socket)
}

fn admit(
    listener: &TcpListener,
    sockets: &mut [Option<TcpStream>],
    config: &Config,
    deadline: Instant,
) -> Result<()> {
    let roster = &config.roster;
    let callers = roster.own + 1..roster.count();
    let (mut visitors, mut refused) = (VecDeque::<Visitor>::new(), 0);
    loop {
        let arrivals = std::iter::from_fn(|| listener.accept().ok()).take(MOST_VISITORS / 4);
        visitors.extend(arrivals.filter_map(|(socket, _)| Visitor::greet(socket).ok()));
        visitors.drain(..visitors.len().saturating_sub(MOST_VISITORS));
        for mut visitor in std::mem::take(&mut visitors) {
            match visitor.poll(config) {
                Ok(None) => visitors.push_back(visitor),
                Ok(Some(process)) if callers.contains(&(process as usize)) => {
                    sockets[process as usize].get_or_insert(visitor.socket);
                }
                Err(cause) if cause.kind() == ErrorKind::PermissionDenied => refused += 1,
                Ok(Some(_)) | Err(_) => {}
            }
        }
        let mut absent = (callers
            .clone()
            .filter(|&process| sockets[process].is_none()))
        .peekable();
        if absent.peek().is_none() {
            return Ok(());
        }
        if Instant::now() >= deadline {
            let names: Vec<String> = absent.map(|process| roster.name(process)).collect();
            let mut message = format!(
                "{} did not join within {:?}",
                names.join(" and "),
                config.start_timeout
            );
            if refused > 0 {
                message += &format!(". Connections refused for a wrong secret: {refused}");
            }
            return Err(failure(message));
        }
        std::thread::sleep(POLL);
    }
}
