//! The queries of a `WITH`, which may read their own rows.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use datafusion::arrow::array::{AsArray, BooleanArray};
use datafusion::arrow::datatypes::{DataType, Field, Int32Type, Schema};
use datafusion::catalog::cte_worktable::CteWorkTable;
use datafusion::catalog::default_table_source::provider_as_source;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::logical_expr::{Expr, LogicalPlanBuilder, lit};
use sparkle_runtime::Result;

use super::relation::Relation;
use super::{Defined, Planner};
use crate::error::{Explain, carried, invalid_argument, invalid_data, quoted, unsupported};
use crate::relational::{self, Plan, SetOperation};
use crate::scope::Attribute;
use crate::semantics::Routine;
use crate::spark::coercion::{Mixing, mixed};
use crate::spark::syntax::{Body, Definition, Form, Query, Select};
use crate::{DataFrame, types};

/// A hidden column that counts the steps, to stop a recursion that has no end.
const LEVEL: &str = "recursion level";

impl Planner<'_> {
    pub(super) fn definition(self, definition: &Definition) -> Result<Defined> {
        let recursive = definition
            .recursion
            .map(|levels| self.recursive(definition, levels))
            .transpose()?
            .flatten();
        let rows = match recursive {
            Some(rows) => rows,
            None => Relation::of(self.query(&definition.query)?).aliased(&definition.alias)?,
        };
        let is_spent = is_random(&rows.plan).then(Rc::default);
        Ok(Defined {
            name: definition.alias.name.clone(),
            rows,
            is_spent,
        })
    }

    /// `None` unless it is `first UNION ALL SELECT …`, and that `SELECT` reads the definition.
    fn recursive(self, definition: &Definition, levels: i32) -> Result<Option<Relation>> {
        let Query {
            with,
            body:
                Body::Set {
                    operation: SetOperation::Union,
                    is_all,
                    sides,
                },
            order,
            limit: None,
            offset: None,
            ..
        } = &definition.query
        else {
            return Ok(None);
        };
        let ([first, next], [], []) = (&sides[..], &with[..], &order[..]) else {
            return Ok(None);
        };
        let Some(next) = only_select(next) else {
            return Ok(None);
        };
        let first = Relation::of(self.body(first)?).aliased(&definition.alias)?;
        let (name, table) = (&definition.alias.name, relational::fresh("recursion").0);
        let (previous, is_read) = (self.work_table(&table, &first)?, Rc::new(Cell::new(false)));
        let own = Defined {
            name: name.clone(),
            rows: previous,
            is_spent: Some(Rc::clone(&is_read)),
        };
        let definitions = [self.definitions, &[own]].concat();
        let inner = Planner {
            definitions: &definitions,
            ..self
        };
        let rows = next
            .from
            .as_ref()
            .map_or_else(|| inner.one_row(), |from| inner.source(from))?;
        if !is_read.get() {
            return Ok(None);
        }
        if !is_all
            || next.is_distinct
            || next.group.is_some()
            || !rows.hidden.iter().any(|column| column.name == LEVEL)
        {
            return Err(unsupported(format_args!(
                "in {}, a recursion with UNION, DISTINCT, GROUP BY or a subquery",
                quoted(name)
            )));
        }
        let items = [
            &next.items[..],
            &[Form::Path(vec![LEVEL.into()]).column() + 1],
        ]
        .concat();
        let counted = Select {
            items,
            filter: next.filter.clone(),
            windows: next.windows.clone(),
            having: next.having.clone(),
            qualify: next.qualify.clone(),
            ..Select::default()
        };
        let next = inner.step_of(
            inner.select_from(&rows, &counted, &[], &[])?,
            &first,
            name,
            levels,
        )?;
        let start = first
            .columns
            .iter()
            .map(Attribute::expr)
            .chain([lit(1).alias(relational::fresh(LEVEL).0)]);
        let all = relational::project(&first.plan, start.collect()).and_then(|start| {
            LogicalPlanBuilder::new_from_arc(start)
                .to_recursive_query(table, Arc::unwrap_or_clone(next), false)?
                .build()
        });
        Ok(Some(Relation {
            plan: all.explained()?.into(),
            ..first
        }))
    }

    /// The rows of the level before.
    fn work_table(self, name: &str, first: &Relation) -> Result<Relation> {
        let kinds = first
            .plan
            .schema()
            .fields()
            .iter()
            .map(|field| field.data_type().clone())
            .chain([DataType::Int32]);
        let fields: Vec<_> = kinds
            .enumerate()
            .map(|(index, kind)| Field::new(index.to_string(), kind, true))
            .collect();
        let table = provider_as_source(Arc::new(CteWorkTable::new(
            name,
            Schema::new(fields).into(),
        )));
        let names = first
            .columns
            .iter()
            .map(|column| column.name.as_str())
            .chain([LEVEL]);
        let mut rows = Relation::of(self.frame(
            LogicalPlanBuilder::scan(name, table, None).explained()?,
            names,
        )?);
        rows.hidden.extend(rows.columns.pop());
        Ok(rows)
    }

    /// The next level's rows in the types of the first's. Their last column is the level.
    fn step_of(self, next: DataFrame, first: &Relation, name: &str, levels: i32) -> Result<Plan> {
        let next = Relation::of(next);
        let (analyser, count) = (next.analyser(self), first.columns.len());
        if next.columns.len() != count + 1 {
            return Err(invalid_argument(format!(
                "the two parts of {} differ in their number of columns",
                quoted(name)
            )));
        }
        let mut columns = Vec::new();
        for (column, field) in next.columns.iter().zip(first.plan.schema().fields()) {
            let (value, kind) = (analyser.column(column)?, field.data_type());
            if mixed(kind, &value.kind, Mixing::ByPosition)
                .is_none_or(|common| types::name(&common) != types::name(kind))
            {
                return Err(value.mismatch(&format!("the first part's {}", types::name(kind))));
            }
            columns.push(value.cast(kind).expr.alias(&column.key));
        }
        let level = next.columns[count].expr();
        columns.push(level.clone());
        let checked = relational::filter(&next.plan, is_within(level, levels, name));
        checked
            .and_then(|plan| relational::project(&plan, columns))
            .explained()
    }
}

fn only_select(body: &Body) -> Option<&Select> {
    match body {
        Body::Select(select) => Some(select),
        Body::Nested(query)
            if query.with.is_empty() && query.limit.is_none() && query.offset.is_none() =>
        {
            only_select(&query.body)
        }
        _ => None,
    }
}

/// True, or an error. It is volatile, so that it stays behind the filters that end the recursion.
fn is_within(level: Expr, levels: i32, name: &str) -> Expr {
    let message = format!(
        "{} recurses more than {levels} levels deep. Raise its MAX RECURSION LEVEL",
        quoted(name)
    );
    Routine::fallible(LEVEL, DataType::Boolean)
        .volatile()
        .of_arrays(vec![level], move |arrays| {
            match arrays[0]
                .as_primitive::<Int32Type>()
                .iter()
                .any(|level| level > Some(levels))
            {
                true => Err(carried(invalid_data(&message))),
                false => Ok(Arc::new(BooleanArray::from(vec![true; arrays[0].len()]))),
            }
        })
}

fn is_random(plan: &Plan) -> bool {
    let is_drawn = |part: &Expr| {
        part.is_volatile_node()
            && !matches!(part, Expr::ScalarFunction(call) if call.name().ends_with(LEVEL))
    };
    let found = plan.apply(|step| {
        step.apply_expressions(|expr| {
            Ok(if relational::holds(expr, is_drawn) {
                TreeNodeRecursion::Stop
            } else {
                TreeNodeRecursion::Continue
            })
        })
    });
    found.is_ok_and(|found| found == TreeNodeRecursion::Stop)
}
