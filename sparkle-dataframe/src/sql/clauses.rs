//! Clauses that DataFusion parses and then ignores or narrows, said in ways that it heeds.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    DataType, Expr, GroupByExpr, GroupByWithModifier, Query, Select, SelectItem, SetExpr,
    TableFactor, TableSample, TableSampleKind, TableSampleUnit, VisitMut, VisitorMut,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;
use sparkle_runtime::{Error, Result};

use crate::error::invalid_argument;

pub fn restate(syntax: &mut impl VisitMut) -> Result<()> {
    syntax
        .visit(&mut Restating)
        .break_value()
        .map_or(Ok(()), Err)
}

struct Restating;

fn flow(outcome: Result<()>) -> ControlFlow<Error> {
    outcome.map_or_else(ControlFlow::Break, ControlFlow::Continue)
}

impl VisitorMut for Restating {
    type Break = Error;

    fn post_visit_select(&mut self, select: &mut Select) -> ControlFlow<Error> {
        flow(restate_grouping(select))
    }

    fn post_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<Error> {
        flow(restate_sample(table))
    }

    /// DataFusion's timestamps count nanoseconds unless told otherwise, and so end in 2262.
    fn post_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<Error> {
        let kind = match expr {
            Expr::Cast { data_type, .. } => data_type,
            Expr::TypedString(literal) => &mut literal.data_type,
            _ => return ControlFlow::Continue(()),
        };
        if let DataType::Timestamp(digits, _) = kind {
            digits.get_or_insert(6);
        }
        ControlFlow::Continue(())
    }
}

fn restate_grouping(select: &mut Select) -> Result<()> {
    let (keys, modifiers) = match &mut select.group_by {
        GroupByExpr::Expressions(keys, modifiers) if !modifiers.is_empty() => (keys, modifiers),
        GroupByExpr::All(modifiers) if !modifiers.is_empty() => {
            return Err(invalid_argument(format!(
                "GROUP BY ALL cannot take {}. List the keys",
                modifiers[0]
            )));
        }
        _ => return Ok(()),
    };
    let each = || {
        let alone = |key: &Expr| vec![selected(key, &select.projection).unwrap_or(key).clone()];
        keys.iter().map(alone).collect()
    };
    *keys = vec![match &modifiers[..] {
        [GroupByWithModifier::Rollup] => Expr::Rollup(each()),
        [GroupByWithModifier::Cube] => Expr::Cube(each()),
        [GroupByWithModifier::GroupingSets(sets)] => sets.clone(),
        [.., last] => {
            return Err(invalid_argument(format!(
                "GROUP BY cannot take {last} here"
            )));
        }
        [] => return Ok(()),
    }];
    modifiers.clear();
    Ok(())
}

/// What a key such as `1` stands for.
fn selected<'s>(key: &Expr, items: &'s [SelectItem]) -> Option<&'s Expr> {
    let position: usize = key.to_string().parse().ok()?;
    let expr = |item: &'s SelectItem| match item {
        SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } => Some(expr),
        _ => None,
    };
    items.iter().map_while(expr).nth(position.checked_sub(1)?)
}

/// Puts a sampled table into a subquery that does the sampling.
fn restate_sample(table: &mut TableFactor) -> Result<()> {
    let (sample, alias) = match table {
        TableFactor::Table {
            sample,
            alias,
            name,
            ..
        } => {
            let own = name.0.last().map(ToString::to_string);
            let alias = alias.as_ref().map(|alias| alias.name.to_string());
            (sample.take(), alias.or(own))
        }
        TableFactor::Derived { sample, alias, .. } => {
            let alias = alias.as_ref().map(|alias| alias.name.to_string());
            (sample.take(), alias)
        }
        _ => return Ok(()),
    };
    let Some(TableSampleKind::BeforeTableAlias(sample) | TableSampleKind::AfterTableAlias(sample)) =
        sample
    else {
        return Ok(());
    };
    let text = format!(
        "(SELECT * FROM sampled {}) {}",
        sampling(&sample)?,
        alias.map_or(String::new(), |alias| format!("AS {alias}"))
    );
    let mut wrapper = (Parser::new(&GenericDialect).try_with_sql(&text))
        .and_then(|mut parser| parser.parse_table_factor())
        .map_err(|cause| invalid_argument(format!("cannot read {sample}: {cause}")))?;
    if let TableFactor::Derived { subquery, .. } = &mut wrapper
        && let Query { body, .. } = &mut **subquery
        && let SetExpr::Select(select) = &mut **body
    {
        std::mem::swap(&mut select.from[0].relation, table);
    }
    *table = wrapper;
    Ok(())
}

fn sampling(sample: &TableSample) -> Result<String> {
    let is_plain = sample.seed.is_none() && sample.bucket.is_none() && sample.offset.is_none();
    let size = (sample.quantity.as_ref().filter(|_| is_plain))
        .and_then(|size| Some((size.value.to_string().parse::<f64>().ok()?, size.unit?)));
    match size {
        Some((rows, TableSampleUnit::Rows)) if rows >= 0.0 && rows.fract() == 0.0 => {
            Ok(format!("LIMIT {rows}"))
        }
        Some((percent @ 0.0..=100.0, TableSampleUnit::Percent)) => {
            Ok(format!("WHERE random() < {}", percent / 100.0))
        }
        _ => Err(invalid_argument(format!(
            "cannot take {}. Give a number of ROWS, or 0 to 100 PERCENT. A seed needs \
             Dialect::Spark or DataFrame::sample",
            sample.to_string().trim()
        ))),
    }
}
