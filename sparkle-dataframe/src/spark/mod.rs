//! Spark's dialect: an analyser that types each expression from its leaves up, with Spark's
//! coercion as explicit casts, so that DataFusion is left nothing to decide.

mod accumulators;
mod analyser;
mod calls;
mod chains;
mod coercion;
mod collections;
mod functions;
mod json;
mod kit;
mod names;
mod numeric;
mod operators;
mod query;
mod strings;
mod subqueries;
pub mod syntax;
mod time;
mod type_names;
mod typed;
mod windows;

pub use calls::invocation;

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::Expr;
use sparkle_runtime::{Error, Result};

use crate::error::invalid_argument;
use crate::execution::on_large_stack;
use crate::resolve::{Resolved, Resolver};
use crate::{Column, DataFrame, SparkleSession};
use analyser::Analyser;
use query::Planner;
use typed::Typed;

/// Expressions are copied and dropped on the caller's stack. A chain such as `a + b + c` is one level.
const MAX_DEPTH: usize = 200;

fn too_deep() -> Error {
    invalid_argument(format!(
        "an expression or a query is nested more than {MAX_DEPTH} levels deep. Compute it in steps"
    ))
}

pub fn query(session: &SparkleSession, sql: &str) -> Result<DataFrame> {
    on_large_stack(|| Planner::new(session).statement(&syntax::statement(sql)?))
}

/// The columns that an argument of `select` stands for.
pub fn outputs(resolver: &Resolver, column: &Column) -> Result<Vec<Resolved>> {
    let (session, columns, schema) = (resolver.session, resolver.scope.0, resolver.schema);
    let depth = resolver.depth.get();
    on_large_stack(|| {
        let mut analyser = Analyser::new(Planner::new(session), columns, schema);
        analyser.planner.depth = depth;
        Ok(analyser
            .outputs(column)?
            .into_iter()
            .map(Typed::resolved)
            .collect())
    })
}

/// A value of type `from`, cast as by `CAST`.
pub fn cast(value: Resolved, from: DataType, to: &DataType) -> Result<Expr> {
    Ok(analyser::cast(Typed::new(value.expr, from, value.name), to, false)?.expr)
}

pub fn output(resolver: &Resolver, column: &Column) -> Result<Resolved> {
    match <[_; 1]>::try_from(outputs(resolver, column)?) {
        Ok([only]) => Ok(only),
        Err(all) => Err(invalid_argument(format!(
            "an expression gives {} columns where one is needed",
            all.len()
        ))),
    }
}
