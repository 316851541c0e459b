//! What processes send to each other.

use serde::{Deserialize, Serialize};

use crate::base::{Error, ErrorKind, Signal};

/// In each round, every process sends every other a `Begin`, any `Data` and an `End`. These are
/// read in order, by the round. The other frames take effect when they arrive.
#[derive(Clone, Serialize, Deserialize)]
pub enum Frame {
    Begin(Tag),
    Data(#[cfg_attr(feature = "cluster", serde(with = "serde_bytes"))] Vec<u8>),
    End(Option<Failure>),
    /// This many bytes of `Data` have been read, so as many more may be sent.
    Credit(usize),
    /// An `End` or a `Broken` has arrived, so its sender may exit.
    Receipt,
    /// The tasks whose outcome this round will report are of no more use.
    Stop {
        round: u64,
    },
    /// The cluster cannot go on, and why.
    Broken(String),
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
