//! The least that it takes to be a function of DataFusion's.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::{ScalarValue, internal_err};
use datafusion::logical_expr::{
    ColumnarValue, Expr, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature,
    Volatility,
};

use crate::error::EngineResult;

/// The name of a kernel that some values make fail starts with this.
pub const FALLIBLE: &str = "checked_";

pub trait Kernel: Debug + Eq + Hash + Send + Sync + Sized + 'static {
    fn name(&self) -> &str;

    /// Checks the arguments, and gives the result's type.
    fn kind(&self, arguments: &[&DataType]) -> EngineResult<DataType>;

    fn is_nullable(&self, has_nullable_argument: bool) -> bool {
        has_nullable_argument
    }

    fn apply(&self, arguments: &[ArrayRef], kind: &DataType) -> EngineResult<ArrayRef>;

    fn call(self, arguments: Vec<Expr>) -> Expr {
        function(self).call(arguments)
    }
}

pub fn function(kernel: impl Kernel) -> ScalarUDF {
    ScalarUDF::new_from_impl(Function {
        kernel,
        signature: Signature::variadic_any(Volatility::Immutable),
    })
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Function<K> {
    kernel: K,
    signature: Signature,
}

impl<K: Kernel> ScalarUDFImpl for Function<K> {
    fn name(&self) -> &str {
        self.kernel.name()
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> EngineResult<DataType> {
        internal_err!("the type of {} comes with its field", self.name())
    }

    fn return_field_from_args(&self, arguments: ReturnFieldArgs) -> EngineResult<FieldRef> {
        let fields = arguments.arg_fields;
        let kinds: Vec<_> = fields.iter().map(|field| field.data_type()).collect();
        let is_nullable = (self.kernel).is_nullable(fields.iter().any(|field| field.is_nullable()));
        let field = Field::new(self.name(), self.kernel.kind(&kinds)?, is_nullable);
        Ok(Arc::new(field))
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> EngineResult<ColumnarValue> {
        let arrays = ColumnarValue::values_to_arrays(&call.args)?;
        let result = self.kernel.apply(&arrays, call.return_type())?;
        if (call.args.iter()).all(|argument| matches!(argument, ColumnarValue::Scalar(_))) {
            return ScalarValue::try_from_array(&result, 0).map(ColumnarValue::Scalar);
        }
        Ok(ColumnarValue::Array(result))
    }
}
