//! The command that starts each process.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::process::Command;

use crate::Result;
use crate::arguments::Arguments;
use crate::hosts::Host;
use crate::settings::Settings;

/// Reads its variables from stdin, where no other user sees them, and becomes the program. Stdin then
/// serves as a lifeline: when it closes, a watcher kills the program's process group. That works
/// through ssh, on a frozen program, and when the launcher itself is killed.
///
/// A wrapper may redirect stderr, so notices get a copy of it, and its inode to know it by.
const STARTER: &str = "sparkle_newline='\n'; printf '\\036sparkle started\\n' >&2; \
                       read -r sparkle_exports || { echo 'sparkle-submit: nothing came on stdin, \
                       which carries the settings. Set StdinNull to no for this \
                       host in the configuration of ssh' >&2; exit 2; }; \
                       eval \"$sparkle_exports\"; \
                       exec 3<&0 </dev/null; \
                       { read -r _ <&3; kill -s KILL 0; } >/dev/null 2>&1 & \
                       export SPARKLE_SUBMIT_NOTICES=\"$(ls -iL /dev/fd/7 7>&2 2>/dev/null \
                       || echo unknown)\"; \
                       exec \"$@\" 3<&- 7>&2";

/// By default sshd drops connections when more than 10 have not logged in yet. The limit holds
/// for all hosts together, since they may be reached through one.
pub const MOST_LOGINS_AT_ONCE: usize = 8;
/// The program's default for the start timeout, and what each further turn of logins adds to it.
const START_SECONDS: usize = 60;
const LOGIN_SECONDS: usize = 30;

/// A prompt would stop the launcher's children, and a dead host must end its session. Ssh
/// refuses a command if its configuration has one too.
const SSH_OPTIONS: [&str; 5] = [
    "RemoteCommand=none",
    "BatchMode=yes",
    "ConnectTimeout=30",
    "ServerAliveInterval=10",
    "ServerAliveCountMax=6",
];

/// One attempt at a job.
pub struct Launch<'l> {
    arguments: &'l Arguments,
    settings: &'l Settings,
    pub hosts: &'l [Host],
    secret: String,
    attempt: usize,
}

impl<'l> Launch<'l> {
    pub fn new(
        arguments: &'l Arguments,
        settings: &'l Settings,
        hosts: &'l [Host],
        attempt: usize,
    ) -> Result<Self> {
        let mut secret = [0_u8; 32];
        getrandom::fill(&mut secret).map_err(|cause| format!("cannot draw a secret: {cause}"))?;
        Ok(Self {
            arguments,
            settings,
            hosts,
            secret: secret.iter().map(|byte| format!("{byte:02x}")).collect(),
            attempt,
        })
    }

    /// The line for the starter's stdin, which sets the variables of the process at `index`.
    pub fn exports(&self, index: usize) -> Vec<u8> {
        let peers: Vec<String> = self.hosts.iter().map(Host::address).collect();
        let mut variables = self.settings.variables.clone();
        variables.extend([
            ("SPARKLE_CLUSTER_PEERS".into(), peers.join(",").into()),
            ("SPARKLE_CLUSTER_INDEX".into(), index.to_string().into()),
            ("SPARKLE_CLUSTER_SECRET".into(), self.secret.clone().into()),
            ("SPARKLE_ATTEMPT".into(), self.attempt.to_string().into()),
        ]);
        let logins = self.hosts.iter().filter(|host| host.login.is_some());
        if let later_turns @ 1.. = logins.count().saturating_sub(1) / MOST_LOGINS_AT_ONCE {
            let seconds = START_SECONDS + later_turns * LOGIN_SECONDS;
            let timeout = variables.entry("SPARKLE_CLUSTER_START_TIMEOUT".into());
            timeout.or_insert(format!("{seconds}s").into());
        }
        let mut exports = OsString::from("export");
        for (name, value) in variables {
            push_quoted(&mut exports, &[name, value].join(OsStr::new("=")));
        }
        let lines: Vec<&[u8]> = exports.as_bytes().split(|&byte| byte == b'\n').collect();
        [lines.join(&br#"'"$sparkle_newline"'"#[..]), vec![b'\n']].concat()
    }

    pub fn command(&self, index: usize) -> Result<Command> {
        let starter = ["-c", STARTER, "sparkle-submit"].map(OsString::from);
        let words = starter.iter().chain(&self.arguments.command);
        let Some(login) = &self.hosts[index].login else {
            let mut shell = Command::new("/bin/sh");
            shell.args(words);
            return Ok(shell);
        };

        let folder = std::env::current_dir()
            .map_err(|cause| format!("cannot find the working directory: {cause}"))?;
        let mut remote = OsString::from("cd");
        push_quoted(&mut remote, folder.as_os_str());
        remote.push(" && /bin/sh");
        words.for_each(|word| push_quoted(&mut remote, word));
        // The login shell stays, and turns a signal into a status. Ssh would report any as 255.
        remote.push("; exit $?");

        let mut ssh = Command::new("ssh");
        if let Some(config) = &self.arguments.ssh_config {
            ssh.arg("-F").arg(config);
        }
        ssh.args(SSH_OPTIONS.iter().flat_map(|option| ["-o", option]));
        ssh.args(["-T", "--", login]).arg(remote);
        Ok(ssh)
    }
}

/// Appends a word that a POSIX shell reads back byte for byte.
fn push_quoted(line: &mut OsString, word: &OsStr) {
    let pieces: Vec<&[u8]> = word.as_bytes().split(|&byte| byte == b'\'').collect();
    line.push(" '");
    line.push(OsString::from_vec(pieces.join(&br"'\''"[..])));
    line.push("'");
}
