//! The environment variables that make a process part of a cluster.

use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use super::duration::parse_duration;
use crate::base::environment::{or_variable, parsed, variable};
use crate::base::{Error, Result};

pub const LEADER: usize = 0;
const LEAST_SECRET_BYTES: usize = 16;
/// Bounded, because a partition that exhausts memory would kill each heir in turn.
const DEFAULT_MAX_LOSSES: usize = 3;

pub struct Config {
    pub roster: Roster,
    /// Where to listen, if not at this process's own entry in the roster.
    pub listen: Option<String>,
    pub secret: Vec<u8>,
    /// How long a process may be silent.
    pub timeout: Duration,
    /// How long a process may take to appear.
    pub start_timeout: Duration,
    /// How many followers may be lost in all. Only the leader's counts.
    pub max_losses: usize,
}

/// The address of each process, and which of them is this one.
#[derive(Clone)]
pub struct Roster {
    pub addresses: Vec<String>,
    pub own: usize,
}

impl Roster {
    /// `None` for a process that runs alone.
    pub fn from_environment() -> Result<Option<Self>> {
        let expected = "a list such as host1:7077,host2:7077, with no entry twice";
        let addresses = or_variable(None, "SPARKLE_CLUSTER_PEERS", expected, parse_addresses)?;
        let Some(addresses) = addresses.filter(|addresses| addresses.len() > 1) else {
            return Ok(None);
        };
        let own = or_variable(None, "SPARKLE_CLUSTER_INDEX", "a whole number", parsed)?;
        match own.filter(|&own| own < addresses.len()) {
            Some(own) => Ok(Some(Self { addresses, own })),
            None => Err(Error::invalid_argument(format!(
                "SPARKLE_CLUSTER_INDEX must be this process's position in SPARKLE_CLUSTER_PEERS, \
                 from 0 to {}",
                addresses.len() - 1
            ))),
        }
    }

    pub fn count(&self) -> usize {
        self.addresses.len()
    }

    /// Each process starts with the one after it, so that they do not all turn to the same.
    pub fn others(&self) -> impl Iterator<Item = usize> + use<> {
        (self.own + 1..self.count()).chain(0..self.own)
    }

    pub fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.addresses[process])
    }

    pub fn is_leader(&self) -> bool {
        self.own == LEADER
    }

    pub fn host(&self, process: usize) -> Option<&str> {
        self.addresses[process].rsplit_once(':').map(|both| both.0)
    }

    pub fn processes_on_this_host(&self) -> usize {
        (0..self.count())
            .filter(|&process| self.host(process) == self.host(self.own))
            .count()
    }
}

impl Config {
    pub fn from_environment(roster: Roster) -> Result<Self> {
        let duration = |variable, default| {
            let expected = "a time such as 10s, 500ms or 2min, of at most a day";
            or_variable(None, variable, expected, parse_timeout)
                .map(|chosen| chosen.unwrap_or(Duration::from_secs(default)))
        };
        let listen = or_variable(
            None,
            "SPARKLE_CLUSTER_LISTEN",
            "an IP address, or host:port",
            parse_listen,
        )?;
        let own_port = roster.addresses[roster.own]
            .rsplit(':')
            .next()
            .unwrap_or_default();
        Ok(Self {
            listen: listen.map(|listen| match listen.parse() {
                Ok(IpAddr::V4(ip)) => format!("{ip}:{own_port}"),
                Ok(IpAddr::V6(ip)) => format!("[{ip}]:{own_port}"),
                Err(_) => listen,
            }),
            roster,
            secret: read_secret()?,
            timeout: duration("SPARKLE_CLUSTER_TIMEOUT", 10)?,
            start_timeout: duration("SPARKLE_CLUSTER_START_TIMEOUT", 60)?,
            max_losses: or_variable(None, "SPARKLE_CLUSTER_MAX_LOSSES", "a whole number", parsed)?
                .unwrap_or(DEFAULT_MAX_LOSSES),
        })
    }
}

fn read_secret() -> Result<Vec<u8>> {
    let secret = match variable("SPARKLE_CLUSTER_SECRET") {
        Some(secret) => secret.into_encoded_bytes(),
        None => match variable("SPARKLE_CLUSTER_SECRET_FILE").map(PathBuf::from) {
            Some(path) => std::fs::read(&path)
                .map_err(|cause| Error::io("read the cluster's secret from", &path, cause))?,
            None => Vec::new(),
        },
    };
    match secret.trim_ascii() {
        secret if secret.len() >= LEAST_SECRET_BYTES => Ok(secret.to_vec()),
        _ => Err(Error::invalid_argument(format!(
            "a cluster needs a secret of at least {LEAST_SECRET_BYTES} characters, in \
             SPARKLE_CLUSTER_SECRET or in the file that SPARKLE_CLUSTER_SECRET_FILE names"
        ))),
    }
}

fn parse_addresses(text: &str) -> Option<Vec<String>> {
    let addresses: Vec<String> = text.split(',').map(parse_address).collect::<Option<_>>()?;
    let is_repeated = |(position, address)| addresses[..position].contains(address);
    (!addresses.iter().enumerate().any(is_repeated)).then_some(addresses)
}

fn parse_listen(text: &str) -> Option<String> {
    (parsed::<IpAddr>(text).map(|ip| ip.to_string())).or_else(|| parse_address(text))
}

fn parse_address(text: &str) -> Option<String> {
    let (host, port) = text.trim().rsplit_once(':')?;
    (!host.is_empty() && parsed::<u16>(port)? > 0).then(|| text.trim().to_owned())
}

fn parse_timeout(text: &str) -> Option<Duration> {
    parse_duration(text).filter(|time| !time.is_zero())
}
