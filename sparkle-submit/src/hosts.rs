//! Where each process runs and listens.

use std::net::{Ipv4Addr, TcpListener};
use std::ops::Range;
use std::path::Path;

use crate::Result;

/// Spark's port. Further processes on the same host take the following ones.
const FIRST_PORT: u16 = 7077;
/// Below the ports that systems give to outgoing connections, so a free one tends to stay free.
const LOCAL_PORTS: Range<u16> = 10_000..32_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Host {
    /// What ssh connects to. `None` for a process on this machine.
    pub login: Option<String>,
    name: String,
    port: u16,
}

impl Host {
    pub fn on_loopback(count: usize) -> Result<Vec<Self>> {
        let start = getrandom::u32().map_err(|cause| format!("cannot draw a port: {cause}"))?;
        let ports = LOCAL_PORTS.cycle().skip(start as usize % LOCAL_PORTS.len());
        let free: Vec<Self> = (ports.take(LOCAL_PORTS.len()))
            .filter(|&port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok())
            .take(count)
            .map(|port| Self {
                login: None,
                name: Ipv4Addr::LOCALHOST.to_string(),
                port,
            })
            .collect();
        match free.len() == count {
            true => Ok(free),
            false => Err(format!("cannot find {count} free ports on loopback")),
        }
    }

    pub fn address(&self) -> String {
        format!("{}:{}", self.name, self.port)
    }

    fn parse(line: &str, earlier: &[Self]) -> Option<Self> {
        let (login, port) = match line.rsplit_once(':').filter(|_| !line.ends_with(']')) {
            Some((login, port)) => (login, Some(port.parse().ok().filter(|&port| port > 0)?)),
            None => (line, None),
        };
        let (user, name) = login.split_at(login.rfind('@').map_or(0, |at| at + 1));
        let bare = name
            .strip_prefix('[')
            .and_then(|name| name.strip_suffix(']'));
        let is_made_of = |text: &str, signs: &str| {
            !text.starts_with('-')
                && text
                    .chars()
                    .all(|sign| sign.is_alphanumeric() || signs.contains(sign))
        };
        let is_valid = !name.is_empty()
            && is_made_of(user, "._-@")
            && bare.map_or(is_made_of(name, "._-"), |address| is_made_of(address, ":."));
        let is_free = |port: &u16| {
            !earlier
                .iter()
                .any(|host| (&*host.name, host.port) == (name, *port))
        };
        let port = port
            .or_else(|| (FIRST_PORT..=u16::MAX).find(is_free))
            .filter(is_free)?;
        is_valid.then(|| Self {
            login: Some(format!("{user}{}", bare.unwrap_or(name))),
            name: name.to_owned(),
            port,
        })
    }
}

pub fn read(path: &Path) -> Result<Vec<Host>> {
    let text = std::fs::read_to_string(path)
        .map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
    parse(&text).map_err(|problem| format!("{}{problem}", path.display()))
}

fn parse(text: &str) -> Result<Vec<Host>> {
    let mut hosts = Vec::new();
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let line = line.split('#').next().unwrap_or_default().trim();
        if !line.is_empty() {
            hosts.push(Host::parse(line, &hosts).ok_or_else(|| {
                format!(":{number}: `{line}` must be [USER@]HOST[:PORT], with a port that no earlier line has on that host")
            })?);
        }
    }
    match hosts.is_empty() {
        true => Err(" names no host".to_owned()),
        false => Ok(hosts),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_process_of_a_host_gets_a_port_of_its_own() {
        let hosts = parse("# rack 1\na\r\n\nme@a  # again\nb:9000\n[::1]\nme@[::1]:80").unwrap();
        let parsed = hosts
            .iter()
            .map(|host| format!("{} {}", host.login.as_ref().unwrap(), host.address()));
        assert_eq!(
            parsed.collect::<Vec<_>>(),
            [
                "a a:7077",
                "me@a a:7078",
                "b b:9000",
                "::1 [::1]:7077",
                "me@::1 [::1]:80"
            ]
        );
    }

    #[test]
    fn a_bad_line_is_refused_by_its_number() {
        for line in [
            "-oOption=1",
            "b slots=4",
            "b,c",
            "b:0",
            "b:http",
            "me@",
            "::1",
            "a:7077",
        ] {
            let problem = parse(&format!("a\n{line}")).unwrap_err();
            assert!(problem.starts_with(&format!(":2: `{line}`")), "{problem}");
        }
        assert_eq!(parse("# nothing").unwrap_err(), " names no host");
    }
}
