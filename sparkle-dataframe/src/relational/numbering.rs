//! The places of rows among others.

use std::sync::Arc;

use datafusion::functions_window::row_number::row_number_udwf;
use datafusion::logical_expr::expr::WindowFunction;
use datafusion::logical_expr::{Expr, SortExpr, WindowFrame};

use super::lifting::windows;
use super::steps::Plan;
use crate::error::EngineResult;
use crate::semantics::with_sort_keys;

/// Adds the keys by which the rows are sorted, if they are, and gives that order.
pub fn with_order(plan: &Plan) -> EngineResult<(Plan, Vec<SortExpr>)> {
    Ok(match with_sort_keys(plan)? {
        Some((rows, order)) => (rows.into(), order),
        None => (Arc::clone(plan), Vec::new()),
    })
}

/// Adds each row's place, from 1, among the rows with its keys.
pub fn numbered(plan: &Plan, keys: Vec<Expr>, order: Vec<SortExpr>) -> EngineResult<(Plan, Expr)> {
    let mut place = WindowFunction::new(row_number_udwf(), Vec::new());
    place.params.window_frame = WindowFrame::new(Some(true));
    (place.params.partition_by, place.params.order_by) = (keys, order);
    let (rows, mut places) = windows(plan, vec![place.into()])?;
    Ok((rows, places.remove(0)))
}
