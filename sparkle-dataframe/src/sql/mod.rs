//! Queries and expressions in SQL. DataFusion plans them, once their names are spelt its way.

mod clauses;
mod divergence;
mod generators;
pub mod literals;
mod naming;
mod repeats;
mod spelling;
mod tables;
mod using;

use std::ops::ControlFlow;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::config::Dialect as Grammar;
use datafusion::common::tree_node::TreeNode;
use datafusion::execution::context::SQLOptions;
use datafusion::logical_expr::{Expr, LogicalPlanBuilder};
use datafusion::sql::parser::Statement;
use datafusion::sql::sqlparser::ast::{self, visit_expressions_mut};
use sparkle_runtime::Result;

use crate::error::{Explain, invalid_argument, quoted};
use crate::execution::on_large_stack;
use crate::resolve::{Resolved, Resolver};
use crate::scope::Attribute;
use crate::semantics::{self, Cast};
use crate::{DataFrame, Dialect, SparkleSession, spark};
pub use divergence::Divergences;
use spelling::Spellings;

impl SparkleSession {
    /// Plans a query over the temporary views.
    ///
    /// # Errors
    /// If the text is not one query, or names a view, a column or a function that does not exist.
    pub fn sql(&self, query: &str) -> Result<DataFrame> {
        if self.dialect == Dialect::Spark {
            return spark::query(self, query);
        }
        let state = self.engine.state();
        let statement = state
            .sql_to_statement(&literals::unescape(query), &Grammar::Spark)
            .explained()?;
        let mut query = match statement {
            Statement::Statement(inner) if let ast::Statement::Query(query) = *inner.clone() => {
                query
            }
            _ => {
                return Err(invalid_argument(
                    "sql takes a query, such as SELECT or WITH. Use create_or_replace_temp_view to \
                     name a frame, and write to save it",
                ));
            }
        };
        generators::refuse_several(&query)?;
        let written = naming::select_list(&query.body);
        let keys = using::leading_keys(&query.body);
        self.divergences.check_sql(&query);
        Spellings::of_views(&query, &self.views).respell(&mut query);
        tables::respell(&mut query, &self.views);
        clauses::restate(&mut query)?;
        let _ = visit_expressions_mut(&mut query, |expr| {
            spelling::rename_function(expr, self);
            ControlFlow::<()>::Continue(())
        });
        let plan = self.engine.finish(async move {
            let statement = Statement::Statement(ast::Statement::Query(query).into());
            let plan = state.statement_to_plan(statement).await?;
            let only_queries = SQLOptions::new()
                .with_allow_ddl(false)
                .with_allow_dml(false);
            only_queries.verify_plan(&plan)?;
            using::refuse_outer(&plan)?;
            // Only then are the types of the columns final.
            (state.analyzer()).execute_and_check(plan, state.config_options(), |_, _| {})
        });
        let plan = plan.map_err(|error| self.with_views_listed(error))?;
        let plan = on_large_stack(|| repeats::count(plan, self))?;
        let planned = plan
            .schema()
            .fields()
            .iter()
            .map(|field| field.name().clone());
        let names = naming::output_names(&written, planned.collect());
        let columns = names.iter().map(|name| Attribute::new(name)).collect();
        DataFrame::of_plan(self, LogicalPlanBuilder::new(plan), columns)?.as_in_spark(&keys)
    }

    fn with_views_listed(&self, error: sparkle_runtime::Error) -> sparkle_runtime::Error {
        let message = error.to_string();
        let path =
            (message.strip_prefix("table '")).and_then(|rest| rest.strip_suffix("' not found"));
        let Some(name) = path.and_then(|path| path.splitn(3, '.').last()) else {
            return error;
        };
        self.unknown_view(name)
    }
}

impl DataFrame {
    /// Moves the `leading` columns to the front, and makes DataFusion's unsigned ranks longs.
    fn as_in_spark(&self, leading: &[String]) -> Result<Self> {
        let mut columns: Vec<_> = self
            .columns
            .iter()
            .zip(self.plan.schema().fields())
            .collect();
        columns.sort_by_key(|(column, _)| {
            leading
                .iter()
                .take_while(|key| !column.is_named(key))
                .count()
        });
        let outputs = columns.into_iter().map(|(column, field)| {
            match *field.data_type() == DataType::UInt64 && !field.is_nullable() {
                true => Resolved::new(Cast::implicit(column.expr(), DataType::Int64), &column.name),
                false => Resolved::of(column),
            }
        });
        self.project(outputs.collect())
    }
}

impl Resolver<'_> {
    /// Resolves the text of `functions::expr`.
    pub fn sql(&self, text: &str) -> Result<Resolved> {
        let mut parsed = (self
            .state
            .sql_to_expr_with_alias(&literals::unescape(text), &Grammar::Spark))
        .explained()?;
        let name = match parsed.alias.take() {
            Some(alias) => alias.value,
            None => naming::of_output(&parsed.expr),
        };
        self.session.divergences.check_sql(&parsed.expr);
        clauses::restate(&mut parsed.expr)?;
        let keyed = visit_expressions_mut(&mut parsed.expr, |expr| {
            spelling::rename_function(expr, self.session);
            self.use_key(expr)
                .map_or_else(ControlFlow::Break, ControlFlow::Continue)
        });
        if let ControlFlow::Break(error) = keyed {
            return Err(error);
        }
        let expr = (self
            .state
            .create_logical_expr_from_sql_expr(parsed, self.schema))
        .explained()?;
        if expr
            .exists(|part| Ok(matches!(part, Expr::WindowFunction(_))))
            .explained()?
        {
            return Err(invalid_argument(format!(
                "{} is a window function, which only a query in sql(…) can compute",
                quoted(text)
            )));
        }
        let mixed = expr.transform_up(|part| semantics::mix_in_sql(part, self.schema));
        let expr = mixed.explained()?.data;
        // `count(*)` comes with an alias of DataFusion's.
        Ok(Resolved::new(expr.unalias_nested().data, name))
    }

    fn use_key(&self, expr: &mut ast::Expr) -> Result<()> {
        let path: Vec<_> = match &*expr {
            ast::Expr::Identifier(name) => vec![name.value.clone()],
            ast::Expr::CompoundIdentifier(names) => {
                names.iter().map(|name| name.value.clone()).collect()
            }
            _ => return Ok(()),
        };
        let (column, fields) =
            (self.scope.find_path(&path)?).ok_or_else(|| self.scope.unknown(&path.join(".")))?;
        let key = ast::Ident::with_quote('`', &column.key);
        *expr = match fields.is_empty() {
            true => ast::Expr::Identifier(key),
            false => {
                let mut fields: Vec<_> = fields.iter().map(ast::Ident::new).collect();
                Spellings::of_schema(self.schema).respell(&mut fields);
                ast::Expr::CompoundIdentifier([vec![key], fields].concat())
            }
        };
        Ok(())
    }
}
