//! What a job's processes tell the launcher, in lines on stderr that it does not show.

use std::collections::BTreeSet;

/// It ends a line, which may begin with unfinished output of the program's.
const MARK: &[u8] = b"\x1esparkle ";

#[derive(Clone, Copy)]
pub enum Notice {
    /// From the starter: its session is established.
    Started(usize),
    /// From the leader: the cluster has formed, and goes on after this many losses.
    Accepts(usize),
    /// From the leader: it has gone on without this process.
    GaveUp(usize),
}

impl Notice {
    /// Cuts a notice off the end of a line of the process at `index`.
    pub fn take_from(line: &mut Vec<u8>, index: usize) -> Option<Self> {
        let start = line.iter().rposition(|&byte| byte == MARK[0])?;
        let words = str::from_utf8(line[start..].strip_prefix(MARK)?).ok()?;
        let notice = match words.trim_end().split_once(' ') {
            None if words.trim_end() == "started" => Self::Started(index),
            Some(("accepts", number)) => Self::Accepts(number.parse().ok()?),
            Some(("gave-up", number)) => Self::GaveUp(number.parse().ok()?),
            _ => return None,
        };
        line.truncate(start);
        Some(notice)
    }
}

/// How one process has failed.
pub struct Failure {
    pub index: usize,
    pub status: u8,
    /// Whether it was ended from outside, and not by its program.
    pub was_killed: bool,
}

/// Decides from the notices which failures are the job's.
#[derive(Default)]
pub struct Standing {
    /// `None` until the cluster has formed, and for a program that sends no notices.
    pub accepted_losses: Option<usize>,
    pub given_up: BTreeSet<usize>,
    pub has_leader_succeeded: bool,
    /// In the order in which they were found.
    pub failures: Vec<Failure>,
}

impl Standing {
    /// Whether the leader has run the whole program, so that a lost follower costs nothing.
    pub fn is_work_done(&self) -> bool {
        self.has_leader_succeeded && self.accepted_losses.is_some()
    }

    fn unexcused(&self) -> impl Iterator<Item = &Failure> {
        self.failures.iter().filter(|failure| {
            !(self.given_up.contains(&failure.index) || failure.was_killed && self.is_work_done())
        })
    }

    /// That of the first failure that counts.
    pub fn status(&self) -> Option<u8> {
        self.unexcused().next().map(|failure| failure.status)
    }

    /// The leader names a lost follower only in its next job, which may be far off.
    pub fn is_hopeless(&self) -> bool {
        let may_go_on = !self.has_leader_succeeded
            && self.failures.iter().all(|failure| failure.index != 0)
            && self.failures.len() <= self.accepted_losses.unwrap_or(0);
        self.status().is_some() && !may_go_on
    }
}
