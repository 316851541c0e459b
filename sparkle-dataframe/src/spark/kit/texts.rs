//! A function whose closure appends each row's text to the column, which spares a `String` a row.

use std::sync::Arc;

use datafusion::arrow::array::{NullBufferBuilder, StringArray};
use datafusion::arrow::buffer::OffsetBuffer;
use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use super::Call;
use super::rows::{Inputs, check_batch_size};
use crate::error::{carried, within};

impl Call<'_> {
    /// Like `rows`, for a closure that appends its result.
    pub fn texts<A: Inputs>(
        &self,
        inputs: A,
        write: impl for<'v> Fn(A::Values<'v>, &mut String) -> Result<()> + Send + Sync + 'static,
    ) -> Result<Expr> {
        let (mut exprs, name) = (Vec::new(), self.name.to_owned());
        inputs.add_to(&mut exprs);
        Ok(self
            .routine(DataType::Utf8)
            .of_operands(exprs, move |operands, rows| {
                let reader = A::reader(&mut operands.iter())?;
                let (mut text, mut ends, mut nulls) =
                    (String::new(), vec![0], NullBufferBuilder::new(rows));
                for row in 0..rows {
                    let values = A::read(&reader, row);
                    nulls.append(values.is_some());
                    (values.map_or(Ok(()), |values| write(values, &mut text)))
                        .and_then(|()| check_batch_size(text.len()))
                        .map_err(|error| carried(within(format_args!("in {name}"), error)))?;
                    ends.push(text.len() as i32);
                }
                let (ends, bytes) = (OffsetBuffer::new(ends.into()), text.into_bytes().into());
                Ok(Arc::new(StringArray::try_new(ends, bytes, nulls.finish())?))
            }))
    }
}

/// Ends a closure of `texts`.
pub fn append(out: &mut String, text: &str) -> Result<()> {
    out.push_str(text);
    Ok(())
}
