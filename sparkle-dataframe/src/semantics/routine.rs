//! A function of DataFusion's made from a closure. All share one type, which keeps builds short.

use std::any::TypeId;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, Datum, UInt32Array, new_empty_array};
use datafusion::arrow::compute::{concat, take};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{
    ColumnarValue, Expr, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature,
    Volatility, lit,
};

use super::cast_array;
use super::kernel::FALLIBLE;
use crate::error::EngineResult;
use crate::scope::Attribute;

const MOST_COPIED_BYTES: usize = 64 << 20;

/// An argument's values in one batch. A constant has one value for all rows.
pub struct Operand {
    pub array: ArrayRef,
    pub is_constant: bool,
}

impl Operand {
    pub fn with(&self, array: ArrayRef) -> Self {
        Self { array, ..*self }
    }

    pub fn expanded(&self, rows: usize) -> EngineResult<ArrayRef> {
        match self.is_constant {
            true => Ok(take(&self.array, &UInt32Array::from_value(0, rows), None)?),
            false => Ok(Arc::clone(&self.array)),
        }
    }
}

impl Datum for Operand {
    fn get(&self) -> (&dyn Array, bool) {
        (&*self.array, self.is_constant)
    }
}

/// Describes a closure. The optimiser takes two calls for one if their descriptions, closure types
/// and arguments are equal, so whatever a closure captures must follow from those.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Routine {
    name: String,
    kind: DataType,
    /// `None` if the result can be null only where an argument can.
    is_nullable: Option<bool>,
    is_volatile: bool,
    details: Vec<Expr>,
}

impl Routine {
    pub fn new(name: &str, kind: DataType) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            is_nullable: None,
            is_volatile: false,
            details: Vec::new(),
        }
    }

    /// One that some values make fail, and that is thus kept from rows that a condition has decided.
    pub fn fallible(name: &str, kind: DataType) -> Self {
        Self::new(&format!("{FALLIBLE}{name}"), kind)
    }

    /// Says whether the result can be null, whatever the arguments are.
    pub fn nullable(mut self, is_nullable: bool) -> Self {
        self.is_nullable = Some(is_nullable);
        self
    }

    /// It gives another result each time, and equals no other call.
    pub fn volatile(self) -> Self {
        let mut unique = self.detail(lit(Attribute::new("").key));
        unique.is_volatile = true;
        unique
    }

    /// Records something that the closure captures.
    pub fn detail(mut self, detail: Expr) -> Self {
        self.is_volatile |= detail.is_volatile();
        self.details.push(detail);
        self
    }

    /// `body` gets one array for each argument, all of one length.
    pub fn of_arrays(
        self,
        arguments: Vec<Expr>,
        body: impl Fn(&[ArrayRef]) -> EngineResult<ArrayRef> + Send + Sync + 'static,
    ) -> Expr {
        self.of_operands(arguments, move |operands, rows| {
            in_stretches(operands, rows, &body)
        })
    }

    /// `body` gets constants as they are, and the number of rows.
    pub fn of_operands<F>(self, arguments: Vec<Expr>, body: F) -> Expr
    where
        F: Fn(&[Operand], usize) -> EngineResult<ArrayRef> + Send + Sync + 'static,
    {
        self.call(arguments, TypeId::of::<F>(), Box::new(body))
    }

    fn call(self, arguments: Vec<Expr>, closure: TypeId, body: Box<Body>) -> Expr {
        let volatility = match self.is_volatile {
            true => Volatility::Volatile,
            false => Volatility::Immutable,
        };
        let signature = match arguments.is_empty() {
            true => Signature::nullary(volatility),
            false => Signature::variadic_any(volatility),
        };
        let function = Closure {
            routine: self,
            closure,
            signature,
            body,
        };
        ScalarUDF::new_from_impl(function).call(arguments)
    }
}

/// Constants are copied for each row, so large ones make a batch go in several calls.
fn in_stretches(
    operands: &[Operand],
    rows: usize,
    body: &dyn Fn(&[ArrayRef]) -> EngineResult<ArrayRef>,
) -> EngineResult<ArrayRef> {
    let constants = operands.iter().filter(|operand| operand.is_constant);
    let bytes: usize = constants
        .map(|constant| constant.array.get_buffer_memory_size())
        .sum();
    let most = (MOST_COPIED_BYTES / bytes.max(1)).max(1);
    let stretch = |start: usize| {
        let count = most.min(rows - start);
        let arrays = operands.iter().map(|operand| match operand.is_constant {
            true => operand.expanded(count),
            false => Ok(operand.array.slice(start, count)),
        });
        body(&arrays.collect::<EngineResult<Vec<_>>>()?)
    };
    if rows <= most {
        return stretch(0);
    }
    let parts = (0..rows)
        .step_by(most)
        .map(stretch)
        .collect::<EngineResult<Vec<_>>>()?;
    Ok(concat(
        &parts.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
    )?)
}

type Body = dyn Fn(&[Operand], usize) -> EngineResult<ArrayRef> + Send + Sync;

struct Closure {
    routine: Routine,
    closure: TypeId,
    signature: Signature,
    body: Box<Body>,
}

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.routine.fmt(f)
    }
}

impl PartialEq for Closure {
    fn eq(&self, other: &Self) -> bool {
        self.closure == other.closure && self.routine == other.routine
    }
}

impl Eq for Closure {}

impl Hash for Closure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.routine.name.hash(state);
    }
}

impl ScalarUDFImpl for Closure {
    fn name(&self) -> &str {
        &self.routine.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> EngineResult<DataType> {
        Ok(self.routine.kind.clone())
    }

    fn return_field_from_args(&self, arguments: ReturnFieldArgs) -> EngineResult<FieldRef> {
        let is_nullable = (self.routine.is_nullable)
            .unwrap_or_else(|| arguments.arg_fields.iter().any(|field| field.is_nullable()));
        let kind = self.routine.kind.clone();
        Ok(Arc::new(Field::new(self.name(), kind, is_nullable)))
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> EngineResult<ColumnarValue> {
        let kind = &self.routine.kind;
        // A constant that fails is no error unless a row needs it.
        if call.number_rows == 0 {
            return Ok(ColumnarValue::Array(new_empty_array(kind)));
        }
        let is_scalar = |argument: &ColumnarValue| matches!(argument, ColumnarValue::Scalar(_));
        let is_constant = !self.routine.is_volatile && call.args.iter().all(is_scalar);
        let mut operands = Vec::with_capacity(call.args.len());
        for argument in call.args {
            operands.push(match argument {
                ColumnarValue::Array(array) => Operand {
                    array,
                    is_constant: false,
                },
                ColumnarValue::Scalar(value) => Operand {
                    array: value.to_array()?,
                    is_constant: !is_constant,
                },
            });
        }
        let rows = if is_constant { 1 } else { call.number_rows };
        // This spares a closure from matching the names of a list's or a map's inner fields.
        let result = cast_array(&(self.body)(&operands, rows)?, kind, self.name())?;
        match is_constant {
            true => ScalarValue::try_from_array(&result, 0).map(ColumnarValue::Scalar),
            false => Ok(ColumnarValue::Array(result)),
        }
    }
}
