//! Spark's meaning for what DataFusion defines otherwise. SQL and `Column` both come through here.

mod aggregates;
pub mod arrays;
mod branches;
pub mod calendar;
mod cast;
pub mod decimals;
mod exact;
mod floats;
mod guard;
pub mod intervals;
mod kernel;
mod numbers;
mod operators;
mod order;
mod routine;
mod scalars;
mod times;
mod volatile_filters;
pub mod zone;

pub use aggregates::{aggregate, engine_name, whole_row};
pub use branches::{mix, mix_in_sql};
pub use cast::{Cast, cast_array, paired_parts};
pub use floats::{holds_floats, normalised, normalised_array};
pub use guard::{guard, guarded};
pub use kernel::FALLIBLE;
pub use operators::{binary, common_type};
pub use order::{FOLLOWS_SORT, order_first_and_last, with_sort_keys};
pub use routine::{Operand, Routine};
pub use times::align_times;

use std::sync::Arc;

use datafusion::execution::{FunctionRegistry, SessionState, SessionStateBuilder};

use crate::error::EngineResult;

pub fn install(mut builder: SessionStateBuilder) -> EngineResult<SessionState> {
    let planners = builder.expr_planners().get_or_insert_default();
    planners.insert(0, Arc::new(operators::Planner));
    planners.insert(0, Arc::new(aggregates::Planner));
    let mut state = builder
        .with_optimizer_rules(volatile_filters::rules())
        .build();
    state.register_function_rewrite(Arc::new(cast::Rewrite))?;
    state.register_function_rewrite(Arc::new(numbers::Rewrite))?;
    for scalar in scalars::ALL {
        state.register_udf(Arc::new(kernel::function(scalar)))?;
    }
    Ok(state)
}
