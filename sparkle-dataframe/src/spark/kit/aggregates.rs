//! Calls of aggregates and window functions, with the clauses that were written after them.

use std::sync::Arc;

use datafusion::logical_expr::expr::{
    AggregateFunction, AggregateFunctionParams, NullTreatment, WindowFunction,
};
use datafusion::logical_expr::{
    AggregateUDF, Expr, ExprSchemable, SortExpr, WindowFrame, WindowUDF,
};
use sparkle_runtime::Result;

use super::Call;
use super::recomputed::Recomputed;
use crate::error::{Explain, invalid_argument, unsupported};
use crate::spark::analyser::Analyser;
use crate::spark::syntax::Invocation;
use crate::spark::typed::{Typed, texts};
use crate::spark::windows::TypedWindow;

/// A clause that the function does not ask for is refused.
#[derive(Default)]
pub struct Clauses {
    order: Vec<(SortExpr, Typed)>,
    filter: Option<Typed>,
    window: Option<TypedWindow>,
    is_aggregated: bool,
    is_windowed: bool,
    uses_order: bool,
    uses_nulls: bool,
}

impl Clauses {
    pub fn new(analyser: &Analyser, invocation: &Invocation) -> Result<Self> {
        let by_row = if invocation.over.is_none() {
            Analyser {
                preferred: &[],
                ..*analyser
            }
        } else {
            *analyser
        };
        Ok(Self {
            order: invocation
                .within_group
                .iter()
                .map(|key| by_row.sort_key(key))
                .collect::<Result<_>>()?,
            filter: invocation
                .filter
                .as_ref()
                .map(|filter| by_row.condition(filter))
                .transpose()?,
            window: invocation
                .over
                .as_ref()
                .map(|over| analyser.window(over))
                .transpose()?,
            ..Self::default()
        })
    }

    pub fn check_all_are_used(&self, invocation: &Invocation) -> Result<()> {
        let unused = [
            ("DISTINCT", invocation.is_distinct && !self.is_aggregated),
            (
                "DISTINCT with OVER",
                invocation.is_distinct && self.window.is_some(),
            ),
            ("FILTER", self.filter.is_some() && !self.is_aggregated),
            ("OVER", self.window.is_some() && !self.is_windowed),
            ("WITHIN GROUP", !self.order.is_empty() && !self.uses_order),
            (
                "IGNORE NULLS or RESPECT NULLS",
                invocation.ignores_nulls.is_some() && !self.uses_nulls,
            ),
        ];
        unused
            .into_iter()
            .find(|(_, is_unused)| *is_unused)
            .map_or(Ok(()), |(clause, _)| Err(unsupported(clause)))
    }

    /// What follows the call in its name.
    pub fn text(&self) -> String {
        let mut text = String::new();
        if !self.order.is_empty() {
            let keys: Vec<_> = self.order.iter().map(|(_, key)| key.clone()).collect();
            text += &format!(" WITHIN GROUP (ORDER BY {})", texts(&keys));
        }
        text.extend(
            self.filter
                .iter()
                .map(|filter| format!(" FILTER (WHERE {})", filter.text)),
        );
        text.extend(
            self.window
                .iter()
                .map(|window| format!(" OVER ({}{})", window.keys_text, window.frame_text)),
        );
        text
    }
}

impl Call<'_> {
    pub fn is_distinct(&self) -> bool {
        self.invocation.is_distinct
    }

    pub fn has_window(&self) -> bool {
        self.clauses.window.is_some()
    }

    pub fn has_ordered_window(&self) -> bool {
        (self.clauses.window.as_ref()).is_some_and(|window| !window.order.is_empty())
    }

    /// `IGNORE NULLS` or `RESPECT NULLS`, if either was written.
    pub fn ignores_nulls(&mut self) -> Option<bool> {
        self.clauses.uses_nulls = true;
        self.invocation.ignores_nulls
    }

    /// The keys of `WITHIN GROUP`. Their `text` goes into the name.
    pub fn within_group(&mut self) -> &mut [(SortExpr, Typed)] {
        self.clauses.uses_order = true;
        &mut self.clauses.order
    }

    /// One of DataFusion's aggregates, with the call's `DISTINCT`, `FILTER` and `OVER`. A function
    /// may be made of several.
    pub fn aggregate(&mut self, function: Arc<AggregateUDF>, arguments: Vec<Expr>) -> Result<Expr> {
        self.aggregate_with(function, arguments, |_| {})
    }

    /// Like `aggregate`, after `adjust` has set such things as the order or the treatment of nulls.
    pub fn aggregate_with(
        &mut self,
        function: Arc<AggregateUDF>,
        arguments: Vec<Expr>,
        adjust: impl FnOnce(&mut AggregateFunctionParams),
    ) -> Result<Expr> {
        let filter = self
            .clauses
            .filter
            .as_ref()
            .map(|filter| filter.expr.clone().into());
        let mut call = AggregateFunction::new_udf(
            function,
            arguments,
            self.is_distinct(),
            filter,
            Vec::new(),
            None,
        );
        adjust(&mut call.params);
        self.clauses.is_aggregated = true;
        self.in_window(call)
    }

    fn in_window(&mut self, AggregateFunction { func, params }: AggregateFunction) -> Result<Expr> {
        let Some(window) = &self.clauses.window else {
            return Ok(Expr::AggregateFunction(AggregateFunction { func, params }));
        };
        if !params.order_by.is_empty() {
            return Err(unsupported("WITHIN GROUP with OVER"));
        }
        let slides_exactly = match func.name() {
            "count" | "min" | "max" => !params.distinct,
            "sum" => !params.args[0]
                .get_type(self.schema())
                .explained()?
                .is_floating(),
            _ => false,
        };
        let function = if slides_exactly || window.frame.start_bound.is_unbounded() {
            func
        } else {
            Recomputed::of(func)
        };
        let mut call = over(WindowFunction::new(function, params.args), window);
        (call.params.filter, call.params.distinct) = (params.filter, params.distinct);
        call.params.null_treatment = params.null_treatment;
        self.clauses.is_windowed = true;
        Ok(call.into())
    }

    /// One of DataFusion's window functions, which needs a window with an order.
    pub fn window(
        &mut self,
        function: Arc<WindowUDF>,
        arguments: Vec<Expr>,
        ignores_nulls: bool,
    ) -> Result<Expr> {
        let Some(window) = self
            .clauses
            .window
            .as_ref()
            .filter(|window| !window.order.is_empty())
        else {
            return Err(invalid_argument(
                "a window function needs OVER, with an ORDER BY",
            ));
        };
        let mut call = over(WindowFunction::new(function, arguments), window);
        call.params.null_treatment = ignores_nulls.then_some(NullTreatment::IgnoreNulls);
        self.clauses.is_windowed = true;
        Ok(call.into())
    }

    /// For a window function that takes no frame but its own, which Spark spells as `text`.
    pub fn fix_frame(&mut self, text: &str) -> Result<()> {
        match &mut self.clauses.window {
            Some(window) if window.has_own_frame && window.frame_text != text => {
                return Err(invalid_argument("this window function takes no frame"));
            }
            Some(window) => {
                (window.frame, window.frame_text) = (WindowFrame::new(Some(true)), text.to_owned())
            }
            None => {}
        }
        Ok(())
    }
}

fn over(mut call: WindowFunction, window: &TypedWindow) -> WindowFunction {
    call.params.partition_by.clone_from(&window.partition);
    call.params.order_by.clone_from(&window.order);
    call.params.window_frame = window.frame.clone();
    call
}
