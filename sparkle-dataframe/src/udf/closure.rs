//! Calls a typed closure for the rows of a batch.

use std::error::Error as StdError;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::DataType;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sparkle_runtime::__private::external;
use sparkle_runtime::{ErrorKind, Result};

use crate::bridge::{ColumnBuilder, ValueType, column_type};
use crate::seal::Seal;

/// A closure that [`udf`](crate::functions::udf) takes: `Fn(A, B, …) -> R + Send + Sync + 'static`,
/// with up to 10 arguments that serde can read. It cannot be implemented for other types.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a closure that can be a UDF",
    note = "state the type of each argument, and take it by value: `|name: String, age: Option<i64>| …`",
    note = "the closure must be `Fn + Send + Sync + 'static`, so `move` what it uses into it"
)]
pub trait UdfClosure<Arguments>: Send + Sync + 'static {
    /// What the closure gives.
    type Output;

    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn parameters() -> Vec<ValueType>;

    #[doc(hidden)]
    fn call_for_each(
        &self,
        batch: &Batch<'_>,
        emit: impl FnMut(Self::Output) -> Result<()>,
    ) -> Result<()>;
}

/// The arguments of some calls.
pub struct Batch<'b> {
    pub parameters: &'b [ValueType],
    pub arrays: &'b [ArrayRef],
    pub rows: usize,
}

impl Batch<'_> {
    fn values<T: DeserializeOwned>(&self, index: usize) -> Result<std::vec::IntoIter<T>> {
        let name = format!("argument {}", index + 1);
        (self.parameters[index].read(&self.arrays[index], &name)).map(Vec::into_iter)
    }
}

macro_rules! closures {
    ($(($($type:ident $values:ident $index:literal),*))*) => {$(
        impl<Closure, R, $($type: DeserializeOwned),*> UdfClosure<($($type,)*)> for Closure
        where
            Closure: Fn($($type),*) -> R + Send + Sync + 'static,
        {
            type Output = R;

            const SEAL: Seal = Seal;

            fn parameters() -> Vec<ValueType> {
                vec![$(ValueType::of::<$type>()),*]
            }

            fn call_for_each(&self, batch: &Batch<'_>, mut emit: impl FnMut(R) -> Result<()>) -> Result<()> {
                $(let mut $values = batch.values::<$type>($index)?;)*
                for _ in 0..batch.rows {
                    $(let Some($values) = $values.next() else { break };)*
                    emit(self($($values),*))?;
                }
                Ok(())
            }
        }
    )*};
}

closures! {
    ()
    (A a 0)
    (A a 0, B b 1)
    (A a 0, B b 1, C c 2)
    (A a 0, B b 1, C c 2, D d 3)
    (A a 0, B b 1, C c 2, D d 3, E e 4)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8, J j 9)
}

type Run = dyn Fn(&Batch<'_>, &DataType) -> Result<ArrayRef> + Send + Sync;

/// A closure without its Rust types.
pub struct Body {
    pub parameters: Vec<ValueType>,
    /// `Err` says why no column can hold the result.
    pub result: Result<DataType, String>,
    pub run: Box<Run>,
}

impl Body {
    pub fn new<A, R, E, F>(closure: F, outcome: fn(F::Output) -> Result<R, E>) -> Self
    where
        F: UdfClosure<A, Output: 'static>,
        R: Serialize + DeserializeOwned + 'static,
        E: Into<Box<dyn StdError + Send + Sync>> + 'static,
    {
        let run = move |batch: &Batch<'_>, kind: &DataType| {
            let mut results = ColumnBuilder::new(kind)?;
            closure.call_for_each(batch, |output| {
                results.push(outcome(output).map_err(|cause| failure(cause.into()))?)
            })?;
            results.finish()
        };
        Self {
            parameters: F::parameters(),
            result: column_type::<R>(),
            run: Box::new(run),
        }
    }
}

fn failure(cause: Box<dyn StdError + Send + Sync>) -> sparkle_runtime::Error {
    external::caused_by(
        external::error(ErrorKind::Closure, cause.to_string()),
        cause,
    )
}
