//! The frame, and the transformations that keep its rows apart.

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::catalog::default_table_source::provider_as_source;
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder};
use sparkle_runtime::Result;

use crate::column::Node;
use crate::error::{EngineResult, Explain, invalid_argument, quoted};
use crate::execution::Table;
use crate::relational::Plan;
use crate::resolve::{Resolved, Resolver, has_aggregate};
use crate::scope::{Attribute, Scope};
use crate::spark::syntax::{self, Form};
use crate::{Column, ColumnOrName, SparkleSession, functions, relational, types};

/// A lazy table with named, typed columns. Clones are cheap.
///
/// A transformation checks its columns and their types at once, and fails with an error that lists
/// the columns that exist. Rows are computed only by an action, and again by each one.
#[derive(Clone)]
#[must_use = "a DataFrame does nothing until an action, such as `show`, runs it"]
pub struct DataFrame {
    pub(crate) plan: Arc<LogicalPlan>,
    /// One for each of the plan's columns.
    pub(crate) columns: Arc<[Attribute]>,
    pub(crate) session: SparkleSession,
}

impl DataFrame {
    pub(crate) fn of_table(session: &SparkleSession, table: Table) -> Result<Self> {
        let columns = (table.schema.fields().iter()).map(|field| Attribute::new(field.name()));
        Self::of_table_as(session, columns.collect(), table)
    }

    pub(crate) fn of_table_as(
        session: &SparkleSession,
        columns: Vec<Attribute>,
        table: Table,
    ) -> Result<Self> {
        let scan = LogicalPlanBuilder::scan("table", provider_as_source(Arc::new(table)), None);
        Self::of_plan(session, scan.explained()?, columns)
    }

    /// Gives the plan's columns, in order, the keys of `columns`.
    pub(crate) fn of_plan(
        session: &SparkleSession,
        plan: LogicalPlanBuilder,
        columns: Vec<Attribute>,
    ) -> Result<Self> {
        let keyed = (plan.schema().columns().into_iter().zip(&columns))
            .map(|(own, column)| Expr::Column(own).alias(&column.key));
        Ok(Self {
            plan: (plan.project(keyed).and_then(LogicalPlanBuilder::build))
                .explained()?
                .into(),
            columns: columns.into(),
            session: session.clone(),
        })
    }

    pub(crate) fn with_plan(
        &self,
        plan: EngineResult<LogicalPlanBuilder>,
        columns: impl Into<Arc<[Attribute]>>,
    ) -> Result<Self> {
        Ok(Self {
            plan: plan.and_then(LogicalPlanBuilder::build).explained()?.into(),
            columns: columns.into(),
            session: self.session.clone(),
        })
    }

    fn with_rows(&self, plan: EngineResult<LogicalPlanBuilder>) -> Result<Self> {
        self.with_plan(plan, Arc::clone(&self.columns))
    }

    /// The same columns, from a plan that has them in the same order.
    pub(crate) fn over(&self, plan: Plan) -> Self {
        Self {
            plan,
            ..self.clone()
        }
    }

    pub(crate) fn builder(&self) -> LogicalPlanBuilder {
        LogicalPlanBuilder::new_from_arc(Arc::clone(&self.plan))
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope(&self.columns)
    }

    pub(crate) fn resolver(&self) -> Resolver<'_> {
        Resolver {
            session: &self.session,
            scope: self.scope(),
            schema: self.plan.schema(),
            state: self.session.engine.state(),
            depth: 0.into(),
        }
    }

    /// With the names that users see.
    pub(crate) fn arrow_schema(&self) -> SchemaRef {
        let fields = (self.plan.schema().fields().iter().zip(&*self.columns))
            .map(|(field, column)| field.as_ref().clone().with_name(&column.name));
        Arc::new(Schema::new(fields.collect::<Vec<_>>()))
    }

    pub(crate) fn require_unique_names(&self) -> Result<()> {
        let mut names = std::collections::HashSet::new();
        match (self.columns.iter()).find(|column| !names.insert(&column.name)) {
            None => Ok(()),
            Some(column) => Err(invalid_argument(format!(
                "two columns are named {}. Drop one, or rename them with to_df",
                quoted(&column.name)
            ))),
        }
    }

    pub(crate) fn project(&self, outputs: Vec<Resolved>) -> Result<Self> {
        Self::of_outputs(&self.session, &self.plan, outputs)
    }

    /// Computes `outputs` from a plan's columns, with their windows, generators and subqueries.
    pub(crate) fn of_outputs(
        session: &SparkleSession,
        plan: &Plan,
        outputs: Vec<Resolved>,
    ) -> Result<Self> {
        let columns: Arc<[_]> = outputs.iter().map(Resolved::attribute).collect();
        let keyed = (outputs.into_iter().zip(&*columns))
            .map(|(output, column)| output.expr.alias(&column.key));
        Ok(Self {
            plan: relational::compute(plan, keyed.collect()).explained()?,
            columns,
            session: session.clone(),
        })
    }

    /// The session that made this frame.
    #[must_use]
    pub fn session(&self) -> &SparkleSession {
        &self.session
    }

    /// The names of the columns.
    #[must_use]
    pub fn columns(&self) -> Vec<String> {
        (self.columns.iter())
            .map(|column| column.name.clone())
            .collect()
    }

    /// This frame's own column, which a join can tell from another frame's of the same name.
    ///
    /// # Errors
    /// If there is no such column.
    pub fn col(&self, name: &str) -> Result<Column> {
        let (column, fields) = self.scope().find(name)?;
        let (origin, name) = (column.origin, column.name.clone());
        Ok((fields.into_iter()).fold(Node::Bound { origin, name }.column(), Column::get_field))
    }

    /// Names the frame, so that `"name.column"` tells its columns apart after a join.
    pub fn alias(&self, name: &str) -> Self {
        let qualified = self.columns.iter().map(|column| Attribute {
            qualifier: Some(name.to_owned()),
            ..column.clone()
        });
        Self {
            columns: qualified.collect(),
            ..self.clone()
        }
    }

    /// Computes these columns. With an aggregate among them, the result is one row.
    ///
    /// # Errors
    /// If a column is unknown or has the wrong type.
    pub fn select(&self, columns: impl IntoIterator<Item: ColumnOrName>) -> Result<Self> {
        self.compute(self.resolver().outputs(columns)?)
    }

    /// Like [`select`](Self::select), for expressions in SQL such as `"price * 2 AS doubled"`.
    ///
    /// # Errors
    /// If an expression cannot be read, or a column is unknown or has the wrong type.
    pub fn select_expr(&self, expressions: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        // DataFusion's expressions have no `*`.
        let is_star = |column: &Column| matches!(Form::of(column), Some(Form::Star { .. }));
        let column = |text: &str| {
            (syntax::expression(text).ok().filter(is_star)).unwrap_or_else(|| functions::expr(text))
        };
        self.select(expressions.into_iter().map(|text| column(text.as_ref())))
    }

    fn compute(&self, outputs: Vec<Resolved>) -> Result<Self> {
        if outputs.iter().any(|output| has_aggregate(&output.expr)) {
            return self.aggregate(Vec::new(), outputs);
        }
        self.project(outputs)
    }

    /// Replaces the column of this name, or adds one at the end.
    ///
    /// # Errors
    /// If a column is unknown or has the wrong type.
    pub fn with_column(&self, name: &str, column: Column) -> Result<Self> {
        let (resolver, column) = (self.resolver(), column.alias(name));
        let replaced = self.all_named(name);
        let mut outputs = Vec::new();
        for old in &*self.columns {
            match replaced.contains(&old.key.as_str()) {
                true => outputs.extend(resolver.outputs([&column])?),
                false => outputs.push(Resolved::of(old)),
            }
        }
        if replaced.is_empty() {
            outputs.extend(resolver.outputs([&column])?);
        }
        self.compute(outputs)
    }

    /// The keys of the columns that are named so: in this very case, if any is.
    fn all_named(&self, name: &str) -> Vec<&str> {
        let has_exact = self.columns.iter().any(|column| column.name == name);
        (self.columns.iter())
            .filter(|column| column.name == name || (!has_exact && column.is_named(name)))
            .map(|column| column.key.as_str())
            .collect()
    }

    /// The columns that `names` stand for, each once. `method` takes no fields of structs.
    pub(crate) fn whole_columns(
        &self,
        names: impl IntoIterator<Item: AsRef<str>>,
        method: &str,
    ) -> Result<Vec<&Attribute>> {
        let mut keys = Vec::new();
        for name in names {
            let name = name.as_ref();
            if name == "*" {
                keys.extend(self.columns.iter().map(|column| column.key.as_str()));
                continue;
            }
            keys.extend(match self.all_named(name) {
                named if !named.is_empty() => named,
                _ => match self.scope().find(name)? {
                    (column, fields) if fields.is_empty() => vec![column.key.as_str()],
                    _ => {
                        return Err(invalid_argument(format!(
                            "{method} takes whole columns, and not the field {}",
                            quoted(name)
                        )));
                    }
                },
            });
        }
        let is_named = |column: &&Attribute| keys.contains(&column.key.as_str());
        Ok(self.columns.iter().filter(is_named).collect())
    }

    /// Renames a column.
    ///
    /// # Errors
    /// If there is no such column.
    pub fn with_column_renamed(&self, old: &str, new: &str) -> Result<Self> {
        let renamed = self.all_named(old);
        if renamed.is_empty() {
            return Err(self.scope().unknown(old));
        }
        let output = |column: &Attribute| match renamed.contains(&column.key.as_str()) {
            true => Resolved::new(column.expr(), new),
            false => Resolved::of(column),
        };
        self.project(self.columns.iter().map(output).collect())
    }

    /// Renames all columns, in order.
    ///
    /// # Errors
    /// If the number of names is not the number of columns.
    pub fn to_df(&self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let columns: Vec<_> = (names.into_iter())
            .map(|name| Attribute::new(name.as_ref()))
            .collect();
        if columns.len() != self.columns.len() {
            return Err(invalid_argument(format!(
                "to_df got {} names. The columns are: {}",
                columns.len(),
                types::described(self.arrow_schema().fields())
            )));
        }
        Self::of_plan(&self.session, self.builder(), columns)
    }

    /// Leaves these columns out. As in Spark, one that the frame lacks is ignored.
    ///
    /// # Errors
    /// If an argument is an expression and not a column.
    pub fn drop(&self, columns: impl IntoIterator<Item: ColumnOrName>) -> Result<Self> {
        let mut dropped = Vec::new();
        for column in columns.into_iter().map(ColumnOrName::into_column) {
            match &*column.0 {
                Node::Name(name) => {
                    dropped.extend(self.all_named(name));
                    let whole = self
                        .scope()
                        .find(name)
                        .ok()
                        .filter(|(_, fields)| fields.is_empty());
                    dropped.extend(whole.map(|(column, _)| column.key.as_str()));
                }
                Node::Bound { origin, name } => {
                    let found = self.scope().of_origin(*origin, name)?;
                    dropped.extend(found.map(|column| column.key.as_str()));
                }
                _ => return Err(invalid_argument("drop takes columns, and not expressions")),
            }
        }
        let kept = (self.columns.iter()).filter(|column| !dropped.contains(&column.key.as_str()));
        self.project(kept.map(Resolved::of).collect())
    }

    /// Keeps the rows for which `condition` is true, and so neither false nor null.
    ///
    /// # Errors
    /// If a column is unknown or has the wrong type.
    pub fn filter(&self, condition: Column) -> Result<Self> {
        let condition = self.resolver().condition(&condition, "filter")?;
        Ok(self.over(relational::filter(&self.plan, condition).explained()?))
    }

    /// Keeps one of each set of equal rows.
    ///
    /// # Errors
    /// If the plan cannot be made.
    pub fn distinct(&self) -> Result<Self> {
        Ok(self.over(relational::distinct(&self.plan).explained()?))
    }

    /// Sorts by these columns: ascending with nulls first, unless they say [`Column::desc`].
    ///
    /// # Errors
    /// If a column is unknown or has the wrong type.
    pub fn order_by(&self, columns: impl IntoIterator<Item: ColumnOrName>) -> Result<Self> {
        let resolver = self.resolver();
        let mut keys = Vec::new();
        for column in columns.into_iter().map(ColumnOrName::into_column) {
            let (input, ascending, nulls_first) = match &*column.0 {
                Node::Sorted {
                    input,
                    ascending,
                    nulls_first,
                } => (input, *ascending, *nulls_first),
                _ => (&column, true, true),
            };
            keys.push(
                resolver
                    .row_value(input, "order_by")?
                    .expr
                    .sort(ascending, nulls_first),
            );
        }
        if keys.is_empty() {
            return Err(invalid_argument("order_by needs at least one column"));
        }
        Ok(self.over(relational::sort(&self.plan, keys).explained()?))
    }

    /// Keeps the first `count` rows.
    ///
    /// # Errors
    /// If the plan cannot be made.
    pub fn limit(&self, count: usize) -> Result<Self> {
        let count = count.min(isize::MAX as usize);
        self.with_rows(self.builder().limit(0, Some(count)))
    }

    /// The rows of both frames. Columns are matched by position, and keep this frame's names.
    ///
    /// # Errors
    /// If the frames differ in their number of columns, or in types that cannot be mixed.
    pub fn union(&self, other: &Self) -> Result<Self> {
        self.combined(
            relational::SetOperation::Union,
            true,
            std::slice::from_ref(other),
        )
    }

    /// Computes aggregates over all rows, giving one row.
    ///
    /// # Errors
    /// If a column is unknown, has the wrong type, or stands outside an aggregate.
    pub fn agg(&self, aggregates: impl IntoIterator<Item = Column>) -> Result<Self> {
        self.group_by(Vec::<Column>::new())?.agg(aggregates)
    }
}

impl fmt::Debug for DataFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "DataFrame[{}]",
            types::described(self.arrow_schema().fields())
        )
    }
}
