//! What processes send to each other.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::base::{Error, ErrorKind, Signal};

/// `Data`, `End` and `Ruling` wait for their round. The other frames take effect when they arrive.
#[derive(Serialize, Deserialize)]
pub enum Frame {
    Data(DataBlock),
    /// This many bytes of `Data` have been read, so as many more may be sent.
    Credit(usize),
    /// To the leader: the sender has done its part of the round, and all its `Data` has been read.
    End(Report),
    /// From the leader: the round is over.
    Ruling(Ruling),
    /// A `Ruling` or a `Resting` has arrived, so its sender may exit.
    Receipt,
    /// The tasks whose outcome this round will report are of no more use.
    Stop {
        round: u64,
    },
    /// To the leader: the sender cannot reach this follower, and why.
    Unreachable(usize, String),
    /// From the leader: no one is to wait for this process any more.
    GiveUp(usize),
    /// To the leader: whether the sender's program has dropped its contexts.
    Resting(bool),
    /// From the leader.
    Answer(LeadersAnswer),
    /// To the leader: the sender wants an `Answer`, or to hear that the leader has reached this round.
    Waiting {
        round: u64,
    },
    /// From the leader: it will give no more answers before this round.
    Reached {
        round: u64,
    },
    Heartbeat,
}

/// What the leader has found, between two rounds.
#[derive(Clone, Serialize, Deserialize)]
pub struct LeadersAnswer {
    /// The coming one.
    pub round: u64,
    pub question: u64,
    pub outcome: Result<bool, Failure>,
}

#[derive(Serialize, Deserialize)]
pub struct DataBlock {
    pub round: u64,
    /// A hash of the sender's operation, so that no other operation tries to read the bytes.
    pub operation: u64,
    pub bytes: ByteBuf,
}

/// How one process ends a round.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub tag: Tag,
    pub failure: Option<Failure>,
    /// A few bytes for all, which the ruling passes on.
    pub note: ByteBuf,
}

/// How a round ends, for every process that outlives it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ruling {
    /// By process.
    pub notes: Vec<ByteBuf>,
    /// The most telling one, and whose it is.
    pub failure: Option<(usize, Failure)>,
    /// The processes that have been given up since the ruling before, and why.
    pub lost: Vec<(usize, String)>,
    /// Why the cluster cannot go on. The leader may then not have heard from all.
    pub broken: Option<String>,
}

/// Where a driver stands. Drivers that are in step have the same tag in each round.
#[derive(Clone, Serialize, Deserialize)]
pub struct Tag {
    pub job: u64,
    /// Accumulators made and seeds drawn, which processes match up by their order.
    pub numbered: u64,
    /// `None` for a process that has failed by itself, and joins whatever round comes next to say so.
    pub operation: Option<String>,
}

impl Tag {
    /// How `theirs` differs, in words that follow the two processes' names.
    pub fn difference(&self, theirs: &Self) -> Option<[String; 2]> {
        let both = |describe: fn(&Self) -> String| Some([describe(self), describe(theirs)]);
        let operations = self.operation.as_ref().zip(theirs.operation.as_ref());
        if self.job != theirs.job || operations.is_some_and(|(ours, theirs)| ours != theirs) {
            return both(|tag| match &tag.operation {
                Some(operation) => format!("is {operation} (job {})", tag.job),
                None => format!("has failed in job {}", tag.job),
            });
        }
        if operations.is_some() && self.numbered != theirs.numbered {
            return both(|tag| format!("has made {} accumulators and random seeds", tag.numbered));
        }
        None
    }
}

/// An [`Error`] on its way to other processes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Failure {
    kind: ErrorKind,
    text: String,
    lost: Option<crate::base::Loss>,
}

impl Failure {
    pub fn of(error: &Error) -> Self {
        Self {
            kind: error.kind(),
            text: error.to_string(),
            lost: error.loss(),
        }
    }

    /// Of several failures, the least is reported: a cause before what followed from it, and a loss
    /// only if the job can otherwise go on.
    pub fn rank(&self) -> (bool, bool) {
        (self.lost.is_some(), self.kind == ErrorKind::Cancelled)
    }

    pub fn into_error(self) -> Error {
        let error = Error::new(self.kind, self.text);
        match self.lost {
            Some(loss) => error.signalling(Signal::Lost(loss)),
            None => error,
        }
    }
}
