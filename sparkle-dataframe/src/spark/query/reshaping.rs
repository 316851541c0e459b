//! `PIVOT` and `UNPIVOT`.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::Operator;
use sparkle_runtime::Result;

use super::Planner;
use super::relation::Relation;
use crate::error::{Explain, invalid_argument, quoted};
use crate::relational::{self, PivotValue, any_of};
use crate::resolve::{Resolved, has_aggregate};
use crate::scope::Attribute;
use crate::spark::analyser::cast;
use crate::spark::coercion::{Mixing, common_type};
use crate::spark::operators::{self, nested};
use crate::spark::syntax::Unpivot;
use crate::spark::typed::Typed;
use crate::{Column, DataFrame};

impl Planner<'_> {
    pub(super) fn pivot(
        self,
        rows: &Relation,
        aggregates: &[Column],
        columns: &[Column],
        values: &[Column],
    ) -> Result<Relation> {
        let analyser = rows.analyser(self);
        let (aggregates, mut columns) = (analyser.values(aggregates)?, analyser.values(columns)?);
        if let Some(plain) = aggregates.iter().find(|value| !has_aggregate(&value.expr)) {
            return Err(invalid_argument(format!(
                "PIVOT takes aggregates, and not {}",
                quoted(&plain.text)
            )));
        }
        let keys = unread(rows, aggregates.iter().chain(&columns))
            .map(Resolved::of)
            .collect();
        let subject = if columns.len() == 1 {
            columns.remove(0)
        } else {
            nested::row(nested::with_field_names(columns), analyser.schema)?
        };
        let mut wanted = Vec::new();
        for value in values {
            let value = self.lone_value(value)?;
            let name = match (
                &value.title,
                value.clone().cast(&DataType::Utf8).constant()?,
            ) {
                (Some(alias), _) => alias.clone(),
                (_, Some(ScalarValue::Utf8(Some(text)))) => text,
                _ => "null".into(),
            };
            let test = operators::binary(
                subject.clone(),
                Operator::IsNotDistinctFrom,
                cast(value, &all_nullable(&subject.kind), false)?,
            )?;
            wanted.push(PivotValue {
                name,
                condition: test.expr,
            });
        }
        let aggregates: Vec<_> = aggregates.into_iter().map(Typed::resolved).collect();
        let frame = DataFrame {
            plan: rows.plan.clone(),
            columns: rows.columns.clone().into(),
            session: self.session.clone(),
        };
        frame.pivoted(keys, &wanted, &aggregates).map(Relation::of)
    }

    /// Each row explodes into one struct for each group of columns.
    pub(super) fn unpivot(self, rows: &Relation, unpivot: &Unpivot) -> Result<Relation> {
        let analyser = rows.analyser(self);
        let groups = unpivot
            .groups
            .iter()
            .map(|(columns, _)| analyser.values(columns))
            .collect::<Result<Vec<_>>>()?;
        if groups
            .iter()
            .any(|group| group.len() != unpivot.value_names.len())
        {
            return Err(invalid_argument(
                "UNPIVOT needs a column for each of its values, in each group",
            ));
        }
        let kind = |index: usize| {
            common_type(
                groups.iter().map(|group| &group[index]),
                Mixing::KeepingText,
            )
        };
        let kinds = (0..unpivot.value_names.len())
            .map(kind)
            .collect::<Result<Vec<_>>>()?;
        let mut structs = Vec::new();
        for (group, (_, label)) in groups.iter().zip(&unpivot.groups) {
            let label = label
                .clone()
                .unwrap_or_else(|| group.iter().map(Typed::name).collect::<Vec<_>>().join("_"));
            let mut fields = vec![(unpivot.label_name.clone(), Typed::literal(label.into())?)];
            let values = group
                .iter()
                .zip(&kinds)
                .map(|(value, kind)| value.clone().cast(kind));
            fields.extend(unpivot.value_names.iter().cloned().zip(values));
            structs
                .push(analyser.typed(nested::structure(fields, analyser.schema)?, String::new())?);
        }
        let item = analyser.typed(
            relational::generator(analyser.apply("array", structs)?.expr, false),
            String::new(),
        )?;
        let names = std::iter::once(&unpivot.label_name).chain(&unpivot.value_names);
        let fields = names.map(|name| Ok(nested::field(item.clone(), name)?.titled(name)));
        let (mut plan, added) = rows.with_values(fields.collect::<Result<_>>()?)?;
        if !unpivot.keeps_nulls {
            let has_value = any_of(
                added[1..]
                    .iter()
                    .map(|column| column.expr().is_not_null())
                    .collect(),
            );
            plan = relational::filter(&plan, has_value).explained()?;
        }
        let columns = unread(rows, groups.iter().flatten())
            .cloned()
            .chain(added)
            .collect();
        Ok(Relation {
            plan,
            columns,
            hidden: Vec::new(),
        })
    }
}

/// The columns that none of `values` reads.
fn unread<'r, 'v>(
    rows: &'r Relation,
    values: impl Iterator<Item = &'v Typed>,
) -> impl Iterator<Item = &'r Attribute> {
    let read: Vec<_> = values
        .flat_map(|value| value.expr.column_refs())
        .map(|column| column.name.clone())
        .collect();
    rows.columns
        .iter()
        .filter(move |column| !read.contains(&column.key))
}

/// A value of several columns may have a null where the columns have none.
fn all_nullable(kind: &DataType) -> DataType {
    match kind {
        DataType::Struct(fields) => DataType::Struct(
            fields
                .iter()
                .map(|field| field.as_ref().clone().with_nullable(true))
                .collect(),
        ),
        other => other.clone(),
    }
}
