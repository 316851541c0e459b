//! The one error type.

use std::any::Any;
use std::fmt::{self, Display};
use std::path::Path;

use super::Site;
use super::terminal::shown;

/// The result of an action, or of making a context.
pub type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// What went wrong, for programs that treat failures differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting, an option or an operator's argument cannot be used.
    InvalidArgument,
    /// A file, a folder or another program could not be read, written or run.
    Io,
    /// The content of a file, or a record, is not what the job needs.
    InvalidData,
    /// A closure panicked.
    Panic,
    /// A `try_map` or `try_flat_map` closure returned an error.
    Closure,
    /// An integer sum does not fit its type.
    Overflow,
    /// Something that must be in memory all at once exceeds the memory limit.
    MemoryLimit,
    /// The job was cancelled.
    Cancelled,
    /// A process of the cluster is lost or never came, or the processes are not running the same job.
    Cluster,
}

/// Why a job failed, and where. `Debug` prints the same text as `Display`, so that it reads well
/// when `main` returns it. That text includes the cause, which `source()` gives for downcasting.
pub struct Error(Box<ErrorDetails>);

struct ErrorDetails {
    kind: ErrorKind,
    message: String,
    place: Option<String>,
    cause: Option<Cause>,
    signal: Option<Signal>,
    /// Whether every process of the cluster has this error.
    is_shared: bool,
}

/// Unwinds a task like an error, but is meant for the engine and not for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    /// The consumer has all the records that it needs.
    Enough,
    /// A scratch file cannot be read. Whoever owns the data turns this into `Lost`.
    Damaged,
    /// Data is gone and must be made again.
    Lost(Loss),
    /// A process is gone, and the survivors must start the job over.
    ProcessLost,
}

/// Which data is gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Loss {
    /// The vertex of the lineage that held it.
    pub vertex: u64,
    /// Whether it was a persisted partition, and not a shuffle's output.
    pub is_persisted: bool,
}

impl Error {
    /// What went wrong.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(ErrorDetails {
            kind,
            message: message.into(),
            place: None,
            cause: None,
            signal: None,
            is_shared: false,
        }))
    }

    pub(crate) fn invalid_argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, message)
    }

    pub(crate) fn invalid_data(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidData, message)
    }

    /// Reads as "cannot `verb` `path`: `cause`".
    pub(crate) fn io(verb: &str, path: &Path, cause: std::io::Error) -> Self {
        let message = format!("cannot {verb} {}: {cause}", shown(path));
        Self::new(ErrorKind::Io, message).caused_by(cause)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the job was cancelled")
    }

    pub(crate) fn from_panic(payload: Box<dyn Any + Send>) -> Self {
        let text = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or_else(|| payload.downcast_ref::<&str>().copied())
            .unwrap_or("(the panic has no message)");
        Self::new(ErrorKind::Panic, format!("a closure panicked: {text}"))
    }

    pub(crate) fn enough() -> Self {
        Self::cancelled().signalling(Signal::Enough)
    }

    pub(crate) fn into_damage(self) -> Self {
        self.signalling(Signal::Damaged)
    }

    pub(crate) fn is_damage(&self) -> bool {
        self.signal() == Some(Signal::Damaged)
    }

    pub(crate) fn is_enough(&self) -> bool {
        self.signal() == Some(Signal::Enough)
    }

    pub(crate) fn caused_by(mut self, cause: impl Into<Cause>) -> Self {
        self.0.cause = Some(cause.into());
        self
    }

    pub(crate) fn signalling(mut self, signal: Signal) -> Self {
        self.0.signal = Some(signal);
        self
    }

    pub(crate) fn signal(&self) -> Option<Signal> {
        self.0.signal
    }

    pub(crate) fn loss(&self) -> Option<Loss> {
        match self.signal()? {
            Signal::Lost(loss) => Some(loss),
            _ => None,
        }
    }

    pub(crate) fn is_process_loss(&self) -> bool {
        self.signal() == Some(Signal::ProcessLost)
    }

    pub(crate) fn into_shared(mut self) -> Self {
        self.0.is_shared = true;
        self
    }

    pub(crate) fn is_shared(&self) -> bool {
        self.0.is_shared
    }

    /// Adds a last line.
    pub(crate) fn noting(mut self, note: &str) -> Self {
        let earlier = self.0.place.map_or(String::new(), |place| place + "\n  ");
        self.0.place = Some(earlier + note);
        self
    }

    /// Says where the error arose, unless that is known already.
    pub(crate) fn at(mut self, place: impl FnOnce() -> String) -> Self {
        self.0.place.get_or_insert_with(place);
        self
    }

    /// For an error that belongs to no task.
    pub(crate) fn in_pipeline(self, site: &Site) -> Self {
        self.at(|| format!("in the pipeline at {site}"))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        match &self.0.place {
            Some(place) => write!(f, "\n  {place}"),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }
}

/// Treats a consumer that stopped early as a success.
pub(crate) fn unless_enough(outcome: Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.is_enough() => Ok(()),
        other => other,
    }
}
