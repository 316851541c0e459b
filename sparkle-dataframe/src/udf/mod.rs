//! Rust closures as functions on columns.

mod closure;
mod function;

pub use closure::UdfClosure;
pub use function::Udf;

use std::any::Any;
use std::convert::Infallible;
use std::error::Error as StdError;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sparkle_runtime::Result;

use crate::column::Node;
use crate::error::{invalid_argument, quoted};
use crate::{Column, ColumnOrName, SparkleSession};
use closure::Body;

/// A closure that computes a column. Make one with [`udf`] or [`try_udf`]. Clones are cheap.
#[derive(Clone)]
#[must_use]
pub struct UserDefinedFunction(Arc<Body>);

/// Makes a function on columns from a closure with up to 10 arguments, whose types it must state.
///
/// Arguments are read as by [`DataFrame::rdd`](crate::DataFrame::rdd), and the result has the type
/// that [`SparkleSession::create_data_frame`] gives it. Where an argument is null and not an
/// `Option`, the result is null and the closure is not called. A panic makes the action fail.
///
/// The closure runs on the session's threads, and may run more than once for a row.
pub fn udf<A, R, F>(closure: F) -> UserDefinedFunction
where
    F: UdfClosure<A, Output = R>,
    R: Serialize + DeserializeOwned + 'static,
{
    UserDefinedFunction(Body::new(closure, Ok::<R, Infallible>).into())
}

/// Like [`udf`], for a closure that gives a `Result`. An `Err` makes the action fail.
pub fn try_udf<A, R, E, F>(closure: F) -> UserDefinedFunction
where
    F: UdfClosure<A, Output = Result<R, E>>,
    R: Serialize + DeserializeOwned + 'static,
    E: Into<Box<dyn StdError + Send + Sync>> + 'static,
{
    UserDefinedFunction(Body::new(closure, |outcome| outcome).into())
}

impl UserDefinedFunction {
    /// The closure's result for these columns.
    pub fn apply(&self, arguments: impl IntoIterator<Item: ColumnOrName>) -> Column {
        let arguments = arguments.into_iter().map(ColumnOrName::into_column);
        Node::Udf(Udf::new("UDF", &self.0), arguments.collect()).column()
    }
}

impl fmt::Debug for UserDefinedFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("UserDefinedFunction")
    }
}

impl SparkleSession {
    /// Lets SQL, `expr` and `call_function` call `function` by `name`, in any case. It takes the
    /// place of any function of that name, in the frames that are made from now on.
    ///
    /// # Errors
    /// If the name is empty, or no column can hold the closure's result.
    pub fn register_udf(&self, name: &str, function: &UserDefinedFunction) -> Result<()> {
        if name.is_empty() {
            return Err(invalid_argument("register_udf needs a name"));
        }
        function.0.result.as_ref().map_err(|problem| {
            invalid_argument(format!("cannot register {}: {problem}", quoted(name)))
        })?;
        self.engine
            .register(Udf::new(&name.to_lowercase(), &function.0).function());
        Ok(())
    }

    /// `name` is in lower case.
    pub(crate) fn registered(&self, name: &str) -> Option<Udf> {
        let function = self.engine.function(&function::key_of(name))?;
        (&**function.inner() as &dyn Any).downcast_ref().cloned()
    }
}
