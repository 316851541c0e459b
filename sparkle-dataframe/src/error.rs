//! Turns DataFusion's errors into Sparkle's, and carries Sparkle's through DataFusion.

use std::error::Error as StdError;
use std::io;

use datafusion::arrow::error::ArrowError;
use datafusion::common::{DataFusionError, SchemaError};
use sparkle_runtime::__private::external;
use sparkle_runtime::{Error, ErrorKind, Result};

pub type EngineResult<T> = datafusion::common::Result<T>;

const LISTED_NAMES: usize = 100;

pub fn invalid_argument(message: impl Into<String>) -> Error {
    external::error(ErrorKind::InvalidArgument, message.into())
}

/// For what Spark can do, and Sparkle cannot.
pub fn unsupported(what: impl std::fmt::Display) -> Error {
    invalid_argument(format!("{what} is not supported"))
}

pub fn overflow(message: impl Into<String>) -> Error {
    external::error(ErrorKind::Overflow, message.into())
}

pub fn invalid_data(message: impl Into<String>) -> Error {
    external::error(ErrorKind::InvalidData, message.into())
}

/// A failure to read or write, whose `message` includes the text of `cause`.
pub fn io_failure(message: String, cause: impl Cause) -> Error {
    caused_by(external::error(ErrorKind::Io, message), cause)
}

pub trait Cause: StdError + Send + Sync + 'static {}

impl<E: StdError + Send + Sync + 'static> Cause for E {}

/// Gives `error` its `source()`. As in the core, that is the `io::Error` if one lies behind it.
pub fn caused_by(error: Error, cause: impl Cause) -> Error {
    // A copy, because the partitions of a query may share one failure.
    let copy = find::<io::Error>(&cause).map(|found| match found.raw_os_error() {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::new(found.kind(), found.to_string()),
    });
    match copy {
        Some(copy) => external::caused_by(error, Box::new(copy)),
        None => external::caused_by(error, Box::new(cause)),
    }
}

/// The first `E` among an error and its sources.
fn find<'e, E: StdError + 'static>(error: &'e (dyn StdError + 'static)) -> Option<&'e E> {
    std::iter::successors(Some(error), |&error| error.source())
        .find_map(|error| error.downcast_ref())
}

/// Says what was being done when `error` arose.
pub fn within(context: impl std::fmt::Display, error: Error) -> Error {
    caused_by(
        external::error(error.kind(), format!("{context}: {error}")),
        error,
    )
}

/// Wraps an error so that [`Explain`] finds it again.
pub fn carried(error: Error) -> DataFusionError {
    DataFusionError::External(Box::new(error))
}

pub fn quoted(name: &str) -> String {
    format!("`{}`", external::escape(name))
}

pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    if items.len() > LISTED_NAMES {
        let rest = items.split_off(LISTED_NAMES).len();
        items.push(format!("and {rest} more"));
    }
    if items.is_empty() {
        return "none".into();
    }
    items.join(", ")
}

pub fn unknown_column(name: &str, columns: impl IntoIterator<Item = String>) -> Error {
    invalid_argument(format!(
        "no column is named {}. The columns are: {}",
        quoted(name),
        listed(columns)
    ))
}

pub trait Explain<T> {
    fn explained(self) -> Result<T>;
}

impl<T, E: Into<DataFusionError>> Explain<T> for std::result::Result<T, E> {
    fn explained(self) -> Result<T> {
        self.map_err(|error| {
            let error = error.into();
            caused_by(explain(&error), error)
        })
    }
}

fn explain(error: &DataFusionError) -> Error {
    use DataFusionError as E;
    if let Some(ours) = find::<Error>(error) {
        return external::error(ours.kind(), ours.to_string());
    }
    let root = error.find_root();
    let kind = match root {
        E::Collection(errors) if !errors.is_empty() => return explain(&errors[0]),
        E::SchemaError(cause, _) => match &**cause {
            SchemaError::FieldNotFound {
                field,
                valid_fields,
            } => {
                let mut names: Vec<String> = Vec::new();
                for name in valid_fields.iter().map(|column| quoted(&column.name)) {
                    if !names.contains(&name) {
                        names.push(name);
                    }
                }
                return unknown_column(&field.flat_name(), names);
            }
            _ => ErrorKind::InvalidArgument,
        },
        E::ResourcesExhausted(cause) => {
            let message = format!(
                "the query needs more memory than `memory_limit` (or SPARKLE_MEMORY_LIMIT) allows: {cause}"
            );
            return external::error(ErrorKind::MemoryLimit, message);
        }
        E::Plan(_) | E::SQL(..) | E::NotImplemented(_) | E::Configuration(_) => {
            ErrorKind::InvalidArgument
        }
        E::IoError(_) | E::ObjectStore(_) => ErrorKind::Io,
        E::ArrowError(cause, _) => match **cause {
            ArrowError::ArithmeticOverflow(_) => ErrorKind::Overflow,
            ArrowError::IoError(..) => ErrorKind::Io,
            _ => ErrorKind::InvalidData,
        },
        _ => ErrorKind::InvalidData,
    };
    let message = match root {
        E::SQL(cause, _) => cause.to_string(),
        _ => root.message().into_owned(),
    };
    external::error(kind, message)
}
