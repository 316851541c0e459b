//! What processes tell `sparkle-submit`, which cannot see for itself whether a job will go on.
//!
//! A notice is a line on the stderr that the launcher gave the process, since that also comes back
//! through ssh. The launcher does not show it.

use std::io::Write;
use std::time::Duration;

use crate::base::environment::variable;

/// The launcher's starter leaves a copy of its stderr here, in case a wrapper redirects that.
const COPY_OF_STDERR: &str = "/dev/fd/7";

/// What has become of a follower.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// The leader goes on without it, so how it ends no longer matters.
    GivenUp,
    /// It has ended while it had a context.
    Left,
    /// It has ended after it had dropped its contexts.
    Finished,
    /// Its own word: it no longer hears the leader.
    CutOff,
}

/// The cluster has formed, and the leader notices a loss within this time.
pub fn formed(timeout: Duration) {
    write("formed", timeout.as_millis() as usize);
}

pub fn tell(fate: Fate, process: usize) {
    let word = match fate {
        Fate::GivenUp => "gave-up",
        Fate::Left => "left",
        Fate::Finished => "finished",
        Fate::CutOff => "cut-off",
    };
    write(word, process);
}

/// A child that outlives the program would hold the copy open, and ssh waits for it to close.
pub fn keep_from_children() {
    #[cfg(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"))]
    if (launchers_inode().flatten()).is_some_and(|inode| inode_of(COPY_OF_STDERR) == Some(inode)) {
        // SAFETY: this sets a flag of a descriptor that is open, and touches no memory.
        unsafe { libc::fcntl(7, libc::F_SETFD, libc::FD_CLOEXEC) };
    }
}

/// `None` without a launcher. The variable begins with the stream's inode, if that is known, because
/// a wrapper may use either descriptor for a file of its own.
fn launchers_inode() -> Option<Option<u64>> {
    let stream = variable("SPARKLE_SUBMIT_NOTICES")?;
    Some((stream.to_str()).and_then(|text| text.split_whitespace().next()?.parse().ok()))
}

fn write(word: &str, number: usize) {
    let Some(inode) = launchers_inode() else {
        return;
    };
    let line = format!("\x1esparkle {word} {number}\n");
    if inode.is_none() || inode == inode_of("/dev/fd/2") {
        let _ = std::io::stderr().write_all(line.as_bytes());
    } else if inode == inode_of(COPY_OF_STDERR) {
        let copy = std::fs::File::options().append(true).open(COPY_OF_STDERR);
        let _ = copy.and_then(|mut copy| copy.write_all(line.as_bytes()));
    }
}

#[cfg(unix)]
fn inode_of(path: &str) -> Option<u64> {
    let status = std::fs::metadata(path).ok()?;
    Some(std::os::unix::fs::MetadataExt::ino(&status))
}

#[cfg(not(unix))]
fn inode_of(_: &str) -> Option<u64> {
    None
}
