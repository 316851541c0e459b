//! Keeps a filter that calls a user's closure, or draws a random number, where it was written.
//!
//! DataFusion would move it below a join or a grouping, and so to rows that those steps, or the
//! filters that must stay above them, drop.

use std::sync::Arc;

use datafusion::common::tree_node::Transformed;
use datafusion::logical_expr::utils::{conjunction, split_conjunction_owned};
use datafusion::logical_expr::{Expr, Filter, LogicalPlan};
use datafusion::optimizer::push_down_filter::PushDownFilter;
use datafusion::optimizer::{ApplyOrder, Optimizer, OptimizerConfig, OptimizerRule};

use super::guard::may_fail;
use crate::error::EngineResult;

/// DataFusion's rules, with its own for filters wrapped.
pub fn rules() -> Vec<Arc<dyn OptimizerRule + Send + Sync>> {
    let (mut rules, wrapper) = (
        Optimizer::new().rules,
        Arc::new(PushDownSteadyFilters::default()),
    );
    for rule in rules
        .iter_mut()
        .filter(|rule| rule.name() == wrapper.name())
    {
        *rule = Arc::clone(&wrapper) as _;
    }
    rules
}

#[derive(Debug, Default)]
struct PushDownSteadyFilters(PushDownFilter);

impl OptimizerRule for PushDownSteadyFilters {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn apply_order(&self) -> Option<ApplyOrder> {
        self.0.apply_order()
    }

    fn rewrite(
        &self,
        plan: LogicalPlan,
        config: &dyn OptimizerConfig,
    ) -> EngineResult<Transformed<LogicalPlan>> {
        let (mut terms, mut input) = (Vec::new(), &plan);
        while let LogicalPlan::Filter(filter) = input {
            terms.splice(..0, split_conjunction_owned(filter.predicate.clone()));
            input = &filter.input;
        }
        let Some(first) = terms.iter().position(Expr::is_volatile) else {
            return self.0.rewrite(plan, config);
        };
        // A later term that may fail must not see the rows that the volatile one drops.
        let (kept, safe): (Vec<_>, Vec<_>) = terms.split_off(first).into_iter().partition(may_fail);
        terms.extend(safe);
        let mut split = input.clone();
        for predicate in [terms, kept].into_iter().filter_map(conjunction) {
            split = LogicalPlan::Filter(Filter::try_new(predicate, Arc::new(split))?);
        }
        Ok(Transformed::yes(split))
    }
}
