//! One `SELECT` with its order, which may read what it does not select.

use std::sync::Arc;

use datafusion::logical_expr::{Expr, SortExpr};
use sparkle_runtime::Result;

use super::grouping::{Keys, at_position, time_window};
use super::relation::Relation;
use super::{Planner, require_comparable};
use crate::column::Node;
use crate::error::{EngineResult, Explain, invalid_argument, quoted};
use crate::relational::{self, Grouping, Plan, has_window};
use crate::resolve::{Resolved, has_aggregate};
use crate::scope::{Attribute, is_same_name};
use crate::spark::analyser::{Analyser, direction};
use crate::spark::syntax::{Form, Select};
use crate::spark::typed::{Typed, is_input};
use crate::{Column, DataFrame};

/// Refuses a value that needs other rows than its own.
pub fn by_row(value: Typed, clause: &str) -> Result<Typed> {
    match has_aggregate(&value.expr) || has_window(&value.expr) {
        true => Err(invalid_argument(format!(
            "{clause} cannot take {}, which has an aggregate or a window",
            quoted(&value.text)
        ))),
        false => Ok(value),
    }
}

/// A `SELECT` after `WHERE`, with each expression in terms of the rows there.
struct Clauses {
    outputs: Vec<Resolved>,
    grouping: Option<Grouping>,
    having: Option<Expr>,
    qualify: Option<Expr>,
    order: Vec<SortExpr>,
}

impl Planner<'_> {
    pub(super) fn select(
        self,
        select: &Select,
        order: &[Column],
        distribution: &[Column],
    ) -> Result<DataFrame> {
        let rows = select
            .from
            .as_ref()
            .map_or_else(|| self.one_row(), |from| self.source(from))?;
        self.select_from(&rows, select, order, distribution)
    }

    pub(super) fn select_from(
        self,
        rows: &Relation,
        select: &Select,
        order: &[Column],
        distribution: &[Column],
    ) -> Result<DataFrame> {
        let analyser = Analyser {
            windows: &select.windows,
            ..rows.analyser(self)
        };
        let mut plan = rows.plan.clone();
        if let Some(filter) = &select.filter {
            plan = relational::filter(&plan, by_row(analyser.condition(filter)?, "WHERE")?.expr)
                .explained()?;
        }
        let Clauses {
            mut outputs,
            grouping,
            mut having,
            mut qualify,
            mut order,
        } = clauses(analyser, select, order, distribution)?;
        if let Some(grouping) = grouping {
            let selected = outputs.iter_mut().map(|output| &mut output.expr);
            let others = having
                .iter_mut()
                .chain(&mut qualify)
                .chain(order.iter_mut().map(|key| &mut key.expr));
            plan = grouping.aggregate(&plan, selected.chain(others).collect())?;
        }
        if let Some(having) = having {
            plan = relational::filter(&plan, having).explained()?;
        }
        let mut selected = Selected::new(outputs);
        for key in &mut order {
            key.expr = selected.refer_to(&key.expr)?;
        }
        if select.is_distinct && !selected.extras.is_empty() {
            return Err(invalid_argument(
                "with DISTINCT, ORDER BY can use only the selected columns",
            ));
        }
        let qualify = qualify
            .map(|condition| selected.refer_to(&condition))
            .transpose()?;
        let columns: Arc<[_]> = selected
            .outputs
            .iter()
            .map(|(_, column)| column.clone())
            .collect();
        let plan = selected
            .finish(&plan, qualify, select.is_distinct, order)
            .explained()?;
        let frame = DataFrame {
            plan,
            columns,
            session: self.session.clone(),
        };
        if select.is_distinct {
            require_comparable(&frame)?;
        }
        Ok(frame)
    }
}

fn clauses(
    analyser: Analyser,
    select: &Select,
    order: &[Column],
    distribution: &[Column],
) -> Result<Clauses> {
    let mut aliases = Vec::from_iter(
        time_window(select.group.as_ref())
            .map(|key| analyser.value(key))
            .transpose()?,
    );
    let (window_count, mut outputs) = (aliases.len(), Vec::new());
    for item in &select.items {
        let values = Analyser {
            aliases: &aliases,
            ..analyser
        }
        .outputs(item)?;
        if matches!(*item.0, Node::Alias(..)) {
            aliases.extend(values.iter().cloned());
        }
        outputs.extend(values);
    }
    let analyser = Analyser {
        aliases: &aliases[..window_count],
        ..analyser
    };
    let grouped = select
        .group
        .as_ref()
        .map(|group| {
            Keys {
                analyser,
                outputs: &outputs,
            }
            .grouping(group)
        })
        .transpose()?;
    let (grouping, keys) = grouped.map_or((None, Vec::new()), |(grouping, keys)| {
        (Some(grouping), keys)
    });

    // In HAVING, a key hides a selected value of its name. In QUALIFY, any column does.
    let is_key = |name: &str| {
        analyser
            .columns
            .iter()
            .any(|column| column.is_named(name) && keys.contains(&column.expr()))
    };
    let unhidden: Vec<_> = outputs
        .iter()
        .filter(|output| !is_key(output.name()))
        .cloned()
        .collect();
    let condition = |analyser: Analyser, clause: &Option<Column>| {
        clause
            .as_ref()
            .map(|column| analyser.condition(column).map(|condition| condition.expr))
            .transpose()
    };
    let having: Option<Expr> = condition(
        Analyser {
            preferred: &unhidden,
            ..analyser
        },
        &select.having,
    )?;
    let qualify = condition(
        Analyser {
            aliases: &outputs,
            ..analyser
        },
        &select.qualify,
    )?;
    if having.as_ref().is_some_and(has_window) {
        return Err(invalid_argument(
            "HAVING cannot take a window function. Use QUALIFY",
        ));
    }
    let sorter = Analyser {
        preferred: &outputs,
        ..analyser
    };
    sorter.values(distribution)?;
    let order = sort_keys(sorter, order, &outputs)?;
    let is_total = having.is_some() || outputs.iter().any(|output| has_aggregate(&output.expr));
    let grouping = grouping.or_else(|| is_total.then(|| Grouping::by(Vec::new())));
    if grouping.is_none()
        && order
            .iter()
            .map(|key| &key.expr)
            .chain(&qualify)
            .any(has_aggregate)
    {
        return Err(invalid_argument(
            "ORDER BY and QUALIFY can take an aggregate only in a query that groups",
        ));
    }
    Ok(Clauses {
        outputs: outputs.into_iter().map(Typed::resolved).collect(),
        grouping,
        having,
        qualify,
        order,
    })
}

fn sort_keys(analyser: Analyser, order: &[Column], outputs: &[Typed]) -> Result<Vec<SortExpr>> {
    let mut keys = Vec::new();
    for key in order {
        let (input, ascending, nulls_first) = direction(key);
        let is_all = order.len() == 1
            && matches!(Form::of(input), Some(Form::Path(path)) if path.len() == 1 && is_same_name(&path[0], "all"))
            && analyser.value(input).is_err();
        let values = match at_position(input, outputs)? {
            Some(output) => vec![output.clone()],
            None if is_all => outputs.to_vec(),
            None => vec![analyser.value(input)?],
        };
        for value in values {
            keys.push(value.ordered()?.expr.sort(ascending, nulls_first));
        }
    }
    Ok(keys)
}

/// The values that are computed, each with its column.
struct Selected {
    outputs: Vec<(Expr, Attribute)>,
    /// Those that only `ORDER BY` and `QUALIFY` need.
    extras: Vec<(Expr, Attribute)>,
}

impl Selected {
    fn new(outputs: Vec<Resolved>) -> Self {
        let outputs = outputs
            .into_iter()
            .map(|output| (output.attribute(), output.expr));
        Self {
            outputs: outputs.map(|(column, expr)| (expr, column)).collect(),
            extras: Vec::new(),
        }
    }

    /// `expr` in terms of the outputs, or as one more value if it needs more than they hold.
    fn refer_to(&mut self, expr: &Expr) -> Result<Expr> {
        let (mut rewritten, mut needs_more) = (expr.clone(), false);
        relational::replace(&mut rewritten, &mut |part| {
            let output = self
                .outputs
                .iter()
                .find(|(own, _)| own == part && !matches!(part, Expr::Literal(..)));
            needs_more |= output.is_none() && is_input(part);
            Ok(output.map(|(_, column)| column.expr()))
        })
        .explained()?;
        if needs_more {
            let column = Attribute::new("key");
            rewritten = column.expr();
            self.extras.push((expr.clone(), column));
        }
        Ok(rewritten)
    }

    fn finish(
        self,
        input: &Plan,
        qualify: Option<Expr>,
        is_distinct: bool,
        mut order: Vec<SortExpr>,
    ) -> EngineResult<Plan> {
        let columns: Vec<_> = self
            .outputs
            .iter()
            .map(|(_, column)| column.expr())
            .collect();
        let without_extras = |plan: Plan| match plan.schema().fields().len() == columns.len() {
            true => Ok(plan),
            false => relational::project(&plan, columns.clone()),
        };
        let keyed = self
            .outputs
            .into_iter()
            .chain(self.extras)
            .map(|(expr, column)| expr.alias(column.key));
        let mut plan = relational::compute(input, keyed.collect())?;
        if let Some(condition) = qualify {
            plan = relational::filter(&plan, condition)?;
        }
        if is_distinct {
            plan = relational::distinct(&without_extras(plan)?)?;
        }
        order.retain(|key| !matches!(key.expr, Expr::Literal(..)));
        if !order.is_empty() {
            plan = relational::sort(&plan, order)?;
        }
        without_extras(plan)
    }
}
