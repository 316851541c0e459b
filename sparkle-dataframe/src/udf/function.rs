//! A closure as a function of DataFusion's.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, BooleanArray, UInt32Array, new_null_array};
use datafusion::arrow::buffer::NullBuffer;
use datafusion::arrow::compute::{filter, take};
use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, TypeSignature,
    Volatility,
};
use sparkle_runtime::__private::external;
use sparkle_runtime::{ErrorKind, Result};

use super::closure::{Batch, Body};
use crate::error::{EngineResult, Explain, carried, invalid_argument, quoted, within};
use crate::resolve::Resolved;

/// What DataFusion knows a closure by, so that it displaces none of DataFusion's own functions.
pub fn key_of(name: &str) -> String {
    format!("udf:{name}")
}

#[derive(Clone)]
pub struct Udf {
    name: String,
    key: String,
    body: Arc<Body>,
    signature: Signature,
}

impl Udf {
    pub(super) fn new(name: &str, body: &Arc<Body>) -> Self {
        let any = vec![TypeSignature::Nullary, TypeSignature::VariadicAny];
        Self {
            name: name.to_owned(),
            key: key_of(name),
            body: Arc::clone(body),
            // So the optimiser does not run it in advance, or on rows that no step gives it.
            signature: Signature::one_of(any, Volatility::Volatile),
        }
    }

    pub fn function(self) -> ScalarUDF {
        ScalarUDF::new_from_impl(self)
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    /// `names` are those of the arguments, between commas.
    pub fn call(&self, arguments: Vec<Expr>, names: &str) -> Resolved {
        Resolved::new(
            self.clone().function().call(arguments),
            format!("{}({names})", self.name),
        )
    }

    fn result_type(&self, arguments: &[DataType]) -> Result<DataType, String> {
        let parameters = &self.body.parameters;
        if arguments.len() != parameters.len() {
            let (wanted, given) = (parameters.len(), arguments.len());
            return Err(format!(
                "its number of arguments is {wanted}, and not {given}"
            ));
        }
        for (number, (parameter, kind)) in (1..).zip(parameters.iter().zip(arguments)) {
            if let Some(misfit) = parameter.misfit(&format!("in argument {number}"), kind) {
                return Err(format!("{misfit}. Cast it, or change the closure's type"));
            }
        }
        self.body.result.clone()
    }

    /// Gives null for the rows with a null that the closure cannot take.
    fn results(&self, arrays: &[ArrayRef], rows: usize, kind: &DataType) -> Result<ArrayRef> {
        let nulls = (self.body.parameters.iter().zip(arrays))
            .filter(|(parameter, _)| !parameter.takes_null())
            .fold(None, |nulls: Option<NullBuffer>, (_, array)| {
                NullBuffer::union(nulls.as_ref(), array.logical_nulls().as_ref())
            });
        let Some(nulls) = nulls.filter(|nulls| nulls.null_count() > 0) else {
            return self.run(arrays, rows, kind);
        };
        if nulls.null_count() == rows {
            return Ok(new_null_array(kind, rows));
        }
        let is_called = BooleanArray::new(nulls.inner().clone(), None);
        let arrays = arrays
            .iter()
            .map(|array| filter(array, &is_called).explained());
        let arrays: Vec<_> = arrays.collect::<Result<_>>()?;
        let results = self.run(&arrays, rows - nulls.null_count(), kind)?;
        let mut places = 0..;
        let places = nulls
            .iter()
            .map(|is_called| is_called.then(|| places.next()).flatten());
        take(&results, &UInt32Array::from_iter(places), None).explained()
    }

    fn run(&self, arrays: &[ArrayRef], rows: usize, kind: &DataType) -> Result<ArrayRef> {
        let batch = Batch {
            parameters: &self.body.parameters,
            arrays,
            rows,
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| (self.body.run)(&batch, kind)));
        outcome.unwrap_or_else(|panic| {
            let text = (panic.downcast_ref::<String>().map(String::as_str))
                .or_else(|| panic.downcast_ref::<&str>().copied())
                .unwrap_or("(the panic has no message)");
            Err(external::error(
                ErrorKind::Panic,
                format!("its closure panicked: {text}"),
            ))
        })
    }
}

impl ScalarUDFImpl for Udf {
    fn name(&self) -> &str {
        self.key()
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, arguments: &[DataType]) -> EngineResult<DataType> {
        self.result_type(arguments).map_err(|problem| {
            carried(invalid_argument(format!(
                "cannot call {}: {problem}",
                quoted(&self.name)
            )))
        })
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> EngineResult<ColumnarValue> {
        let rows = call.number_rows;
        let arrays = call.args.iter().map(|argument| argument.to_array(rows));
        let arrays: Vec<_> = arrays.collect::<EngineResult<_>>()?;
        match self.results(&arrays, rows, call.return_type()) {
            Ok(results) => Ok(ColumnarValue::Array(results)),
            Err(error) => Err(carried(within(
                format_args!("{} failed", quoted(&self.name)),
                error,
            ))),
        }
    }
}

impl fmt::Debug for Udf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Udf").field(&self.name).finish()
    }
}

impl PartialEq for Udf {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.body, &other.body) && self.name == other.name
    }
}

impl Eq for Udf {}

impl Hash for Udf {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}
