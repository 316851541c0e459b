//! Several explodes in one `SELECT`, which DataFusion zips and Spark crosses.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{Expr, Query, Select, Visit, Visitor};
use sparkle_runtime::Result;

use crate::error::invalid_argument;

pub fn refuse_several(query: &Query) -> Result<()> {
    match query.visit(&mut Explodes::default()) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err(invalid_argument(
            "a SELECT can hold only one explode. Put the other in a subquery, or use \
             DataFrame::select, which takes several",
        )),
    }
}

/// For each `SELECT` that is open, whether it has one.
#[derive(Default)]
struct Explodes(Vec<bool>);

impl Visitor for Explodes {
    type Break = ();

    fn pre_visit_select(&mut self, _: &Select) -> ControlFlow<()> {
        self.0.push(false);
        ControlFlow::Continue(())
    }

    fn post_visit_select(&mut self, _: &Select) -> ControlFlow<()> {
        self.0.pop();
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &Expr) -> ControlFlow<()> {
        if let Expr::Function(call) = expr
            && matches!(
                &*call.name.to_string().to_lowercase(),
                "explode" | "explode_outer"
            )
            && let Some(has_one) = self.0.last_mut()
            && std::mem::replace(has_one, true)
        {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
