//! Functions that only a window can compute.

use datafusion::functions_window::row_number::row_number_udwf;

use crate::spark::kit::*;

pub const ALL: &[Function] = &[Function::new("row_number", 0..=0, row_number)];

const UP_TO_THE_ROW: &str = "ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW";

fn row_number(call: &mut Call) -> Result<Expr> {
    call.fix_frame(UP_TO_THE_ROW)?;
    let number = call.window(row_number_udwf(), Vec::new(), false)?;
    Ok(datafusion::logical_expr::cast(number, DataType::Int32))
}
