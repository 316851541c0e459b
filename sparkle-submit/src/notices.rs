//! What a job's processes tell the launcher, in lines on stderr that it does not show.

use std::collections::BTreeSet;
use std::time::Duration;

/// It ends a line, which may begin with unfinished output of the program's.
const MARK: &[u8] = b"\x1esparkle ";

#[derive(Clone, Copy)]
pub enum Notice {
    /// From the starter: its session is established.
    Started(usize),
    /// From the leader: the cluster has formed, and it notices a loss within this time.
    Formed(Duration),
    Fate(usize, Fate),
}

/// What has become of a follower.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// The leader goes on without it.
    GivenUp,
    /// The leader has seen it end while it had a context.
    Left,
    /// The leader has seen it end after it had dropped its contexts.
    Finished,
    /// It no longer hears the leader.
    CutOff,
}

impl Notice {
    /// Cuts a notice off the end of a line of the process at `index`.
    pub fn take_from(line: &mut Vec<u8>, index: usize) -> Option<Self> {
        let start = line.iter().rposition(|&byte| byte == MARK[0])?;
        let words = str::from_utf8(line[start..].strip_prefix(MARK)?).ok()?;
        let notice = match words.trim_end().split_once(' ') {
            None if words.trim_end() == "started" => Self::Started(index),
            Some(("formed", time)) => Self::Formed(Duration::from_millis(time.parse().ok()?)),
            Some(("gave-up", number)) => Self::Fate(number.parse().ok()?, Fate::GivenUp),
            Some(("left", number)) => Self::Fate(number.parse().ok()?, Fate::Left),
            Some(("finished", number)) => Self::Fate(number.parse().ok()?, Fate::Finished),
            Some(("cut-off", _)) => Self::Fate(index, Fate::CutOff),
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
    /// Whether a signal or a broken connection ended it, and not its program.
    pub was_killed: bool,
}

/// Decides from the notices which failures are the job's.
#[derive(Default)]
pub struct Standing {
    /// `None` until the cluster has formed, and for a program that sends no notices.
    pub timeout: Option<Duration>,
    pub fates: BTreeSet<(usize, Fate)>,
    pub has_leader_succeeded: bool,
    /// In the order in which they were found.
    pub failures: Vec<Failure>,
}

impl Standing {
    /// Whether the leader has run the whole program, so that a lost follower costs nothing.
    pub fn is_work_done(&self) -> bool {
        self.has_leader_succeeded && self.timeout.is_some()
    }

    pub fn has(&self, index: usize, fate: Fate) -> bool {
        self.fates.contains(&(index, fate))
    }

    fn is_loss(&self, failure: &Failure) -> bool {
        failure.was_killed || self.has(failure.index, Fate::CutOff)
    }

    fn unexcused(&self) -> impl Iterator<Item = &Failure> {
        self.failures.iter().filter(|failure| {
            !(self.has(failure.index, Fate::GivenUp)
                || self.is_loss(failure) && self.is_work_done())
        })
    }

    /// That of the first failure that counts.
    pub fn status(&self) -> Option<u8> {
        self.unexcused().next().map(|failure| failure.status)
    }

    /// How long the job may still run, unless a notice comes. `None` while it may yet succeed.
    pub fn patience(&self, grace: Duration) -> Option<Duration> {
        let patience_after = |failure: &Failure| {
            let has_finished = self.has(failure.index, Fate::Finished);
            match self.timeout {
                None => Some(grace),
                _ if failure.index == 0 || self.has_leader_succeeded => Some(grace),
                // The leader knows, and its next job or its own end will decide.
                _ if self.has(failure.index, Fate::Left) => None,
                _ if has_finished => (!self.is_loss(failure)).then_some(grace),
                // A leader that says nothing for longer is frozen.
                Some(timeout) => Some(timeout + grace),
            }
        };
        self.unexcused().filter_map(patience_after).min()
    }
}
