//! A frame's plan, for people.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::common::{Column as EngineColumn, ScalarValue};
use datafusion::logical_expr::{Expr, LogicalPlan, SortExpr, TableScan};
use sparkle_runtime::__private::external;
use sparkle_runtime::Result;

use crate::DataFrame;
use crate::error::{EngineResult, listed};
use crate::execution::Table;
use crate::semantics::FALLIBLE;

/// The number in a column's key has at least so many digits, which sets it apart from `item#2`.
const KEY_DIGITS: usize = 9;

impl DataFrame {
    /// Prints the steps that an action would run, once they are optimised. The last comes first.
    ///
    /// # Errors
    /// If the plan cannot be optimised, or standard output cannot be written.
    pub fn explain(&self) -> Result<()> {
        external::print(&self.explain_string()?)
    }

    /// The text that [`explain`](Self::explain) prints. Its wording may change.
    ///
    /// # Errors
    /// If the plan cannot be optimised.
    pub fn explain_string(&self) -> Result<String> {
        let (state, plan) = (self.session.engine.state(), Arc::clone(&self.plan));
        self.session
            .engine
            .finish(async move { Ok(Labels::default().lines(&state.optimize(&plan)?)?.join("\n")) })
    }
}

/// What stands for the keys of columns. Computed ones that share a name are numbered.
#[derive(Default)]
struct Labels {
    by_key: HashMap<String, String>,
    uses: HashMap<String, usize>,
}

impl Labels {
    fn lines(&mut self, plan: &LogicalPlan) -> EngineResult<Vec<String>> {
        let mut below = Vec::new();
        let mut add = |inner: &LogicalPlan| {
            below.extend(self.lines(inner)?);
            Ok(TreeNodeRecursion::Continue)
        };
        plan.apply_subqueries(&mut add)?;
        plan.apply_children(add)?;
        plan.expressions().iter().for_each(|expr| self.learn(expr));
        if only_hands_on(plan) {
            return Ok(below);
        }
        let own = external::escape(&self.step(plan)?).to_string();
        let below = below.iter().map(|line| format!("  {line}"));
        Ok(std::iter::once(own).chain(below).collect())
    }

    fn learn(&mut self, expr: &Expr) {
        let Expr::Alias(alias) = expr else { return };
        if self.by_key.contains_key(&alias.name) {
            return;
        }
        let label = match handed_on(expr) {
            Some(source) => self.label(&source.name),
            None => {
                let name = without_numbers(&alias.name);
                match self
                    .uses
                    .entry(name.clone())
                    .and_modify(|uses| *uses += 1)
                    .or_insert(1)
                {
                    1 => name,
                    uses => format!("{name}_{uses}"),
                }
            }
        };
        self.by_key.insert(alias.name.clone(), label);
    }

    fn label(&self, key: &str) -> String {
        (self.by_key.get(key).cloned()).unwrap_or_else(|| without_numbers(key))
    }

    fn step(&self, plan: &LogicalPlan) -> EngineResult<String> {
        let columns = |all: Vec<EngineColumn>| listed(all.iter().map(|own| self.label(&own.name)));
        Ok(match plan {
            LogicalPlan::Projection(step) => format!("Select: {}", self.all(&step.expr)?),
            LogicalPlan::Filter(step) => format!("Filter: {}", self.text(&step.predicate)?),
            LogicalPlan::Window(step) => format!("Window: {}", self.all(&step.window_expr)?),
            LogicalPlan::Unnest(step) => format!("Explode: {}", columns(step.exec_columns.clone())),
            LogicalPlan::Aggregate(step) if step.group_expr.is_empty() => {
                format!("Aggregate: {}", self.all(&step.aggr_expr)?)
            }
            LogicalPlan::Aggregate(step) => {
                let (keys, aggregates) = (self.all(&step.group_expr)?, self.all(&step.aggr_expr)?);
                format!("Group by: {keys}, aggregates=[{aggregates}]")
            }
            LogicalPlan::Sort(step) => {
                let key =
                    |key: &SortExpr| Ok(key.with_expr(word(self.text(&key.expr)?)).to_string());
                let keys = step
                    .expr
                    .iter()
                    .map(key)
                    .collect::<EngineResult<Vec<_>>>()?;
                let limit = step.fetch.map(|rows| format!("limit={rows}"));
                format!("Sort: {}", listed(keys.into_iter().chain(limit)))
            }
            LogicalPlan::Join(step) => {
                let keys = step
                    .on
                    .iter()
                    .map(|(left, right)| left.clone().eq(right.clone()));
                let conditions = Vec::from_iter(keys.chain(step.filter.clone()));
                format!("{} join: on=[{}]", step.join_type, self.all(&conditions)?)
            }
            LogicalPlan::TableScan(step) => {
                let read = columns(step.projected_schema.columns());
                let mut text = format!("Scan: {}, columns=[{read}]", source(step));
                if !step.filters.is_empty() {
                    text += &format!(", filters=[{}]", self.all(&step.filters)?);
                }
                text
            }
            _ => without_numbers(&plan.display().to_string()),
        })
    }

    fn all(&self, exprs: &[Expr]) -> EngineResult<String> {
        let texts = exprs.iter().map(|expr| self.text(expr));
        texts.collect::<EngineResult<Vec<_>>>().map(listed)
    }

    fn text(&self, expr: &Expr) -> EngineResult<String> {
        let plain = expr.clone().transform_up(|part| {
            Ok(Transformed::yes(match part {
                Expr::Column(column) => word(self.label(&column.name)),
                Expr::Literal(ScalarValue::Utf8(Some(text)), _) => word(format!("'{text}'")),
                Expr::Literal(value, _) => word(value.to_string()),
                Expr::Alias(alias) => match self.label(&alias.name) {
                    name if name == alias.expr.to_string() => *alias.expr,
                    name => word(format!("{} AS {name}", alias.expr)),
                },
                // It only prepares floats for a comparison.
                Expr::ScalarFunction(mut call) if call.name() == "normalised" => {
                    call.args.remove(0)
                }
                Expr::ScalarFunction(call) => {
                    let arguments = Vec::from_iter(call.args.iter().map(Expr::to_string));
                    let name = call.name().trim_start_matches(FALLIBLE);
                    word(format!("{name}({})", arguments.join(", ")))
                }
                other => other,
            }))
        })?;
        Ok(plain.data.to_string())
    }
}

/// A column displays as its name, so one can stand in for any text.
fn word(text: String) -> Expr {
    Expr::Column(EngineColumn::new_unqualified(text))
}

/// The column that `expr` gives unchanged and under the same name, if it does.
fn handed_on(expr: &Expr) -> Option<&EngineColumn> {
    match expr {
        Expr::Alias(alias) => (alias.expr.try_as_col())
            .filter(|column| without_numbers(&column.name) == without_numbers(&alias.name)),
        other => other.try_as_col(),
    }
}

fn only_hands_on(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::Projection(step) => step.expr.iter().all(|expr| handed_on(expr).is_some()),
        _ => matches!(
            plan,
            LogicalPlan::SubqueryAlias(_) | LogicalPlan::Subquery(_)
        ),
    }
}

fn source(step: &TableScan) -> String {
    let provider = source_as_provider(&step.source).ok();
    let table = (provider.as_deref()).and_then(|provider| (provider as &dyn Any).downcast_ref());
    match table {
        Some(Table { paths, .. }) if paths.is_empty() => "stored rows".to_owned(),
        Some(Table { paths, .. }) => {
            listed(paths.iter().map(|path| external::without_secrets(path)))
        }
        None => step.table_name.to_string(),
    }
}

/// Cuts each column's key to its name.
fn without_numbers(text: &str) -> String {
    let mut pieces = text.split('#');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let rest = piece.trim_start_matches(|digit: char| digit.is_ascii_digit());
        match piece.len() - rest.len() >= KEY_DIGITS {
            true => plain.push_str(rest),
            false => plain.extend(["#", piece]),
        }
    }
    plain
}
