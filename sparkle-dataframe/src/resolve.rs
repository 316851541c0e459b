//! Turns a `Column` into DataFusion's expression and Spark's name for it, and checks its types.

use std::cell::Cell;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::TreeNode;
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::execution::SessionState;
use datafusion::functions::core::expr_fn::get_field;
use datafusion::logical_expr::expr::{Case, Unnest};
use datafusion::logical_expr::planner::RawAggregateExpr;
use datafusion::logical_expr::{Expr, ExprSchemable, Operator, lit};
use datafusion::optimizer::analyzer::type_coercion::TypeCoercionRewriter;
use sparkle_runtime::Result;

use crate::column::{Node, Unary};
use crate::error::{Explain, caused_by, invalid_argument, listed, quoted, within};
use crate::scope::{Attribute, Scope, is_same_name};
use crate::semantics::{self, Cast};
use crate::udf::Udf;
use crate::{
    Column, ColumnOrName, Dialect, SparkleSession, functions, relational, spark, text, types,
};

/// DataFusion recurses through an expression on the caller's stack, in large frames.
const MAX_DEPTH: usize = 50;

#[derive(Clone)]
pub struct Resolved {
    pub expr: Expr,
    pub name: String,
    /// The column that this merely passes on, if it does.
    pub source: Option<Attribute>,
}

impl Resolved {
    pub fn new(expr: Expr, name: impl Into<String>) -> Self {
        Self {
            expr,
            name: name.into(),
            source: None,
        }
    }

    pub fn of(column: &Attribute) -> Self {
        Self {
            source: Some(column.clone()),
            ..Self::new(column.expr(), &column.name)
        }
    }

    /// The column that this becomes in a new frame.
    pub fn attribute(&self) -> Attribute {
        let fresh = Attribute::new(&self.name);
        match &self.source {
            Some(source) => Attribute {
                origin: source.origin,
                qualifier: source.qualifier.clone(),
                ..fresh
            },
            None => fresh,
        }
    }
}

pub struct Resolver<'f> {
    pub session: &'f SparkleSession,
    pub scope: Scope<'f>,
    pub schema: &'f DFSchema,
    pub state: SessionState,
    pub depth: Cell<usize>,
}

impl Resolver<'_> {
    /// The columns of a `select`, in which `*` and `explode` may stand.
    pub fn outputs(&self, columns: impl IntoIterator<Item: ColumnOrName>) -> Result<Vec<Resolved>> {
        let mut outputs = Vec::new();
        for column in columns.into_iter().map(ColumnOrName::into_column) {
            match &*column.0 {
                _ if self.is_sparks(&column) => outputs.extend(spark::outputs(self, &column)?),
                Node::Name(name) if name == "*" => {
                    outputs.extend(self.scope.0.iter().map(Resolved::of))
                }
                Node::Name(name) if name.ends_with(".*") && self.scope.find(name).is_err() => {
                    outputs.extend(self.all_within(&name[..name.len() - 2])?);
                }
                _ => outputs.push(self.output(&column)?),
            }
        }
        Ok(outputs)
    }

    fn is_sparks(&self, column: &Column) -> bool {
        self.session.dialect == Dialect::Spark || matches!(*column.0, Node::Spark(_))
    }

    /// The columns of an aliased frame, or the fields of a struct.
    fn all_within(&self, name: &str) -> Result<Vec<Resolved>> {
        let own = self.scope.0.iter().filter(|column| column.is_from(name));
        let own: Vec<_> = own.map(Resolved::of).collect();
        if !own.is_empty() {
            return Ok(own);
        }
        let outer = self.value(&functions::col(name))?.expr;
        let DataType::Struct(fields) = self.kind(&outer)? else {
            return Err(invalid_argument(format!(
                "{} is not a struct",
                quoted(name)
            )));
        };
        let inner = |name: &String| Resolved::new(get_field(outer.clone(), name.as_str()), name);
        Ok(fields.iter().map(|field| inner(field.name())).collect())
    }

    pub fn value(&self, column: &Column) -> Result<Resolved> {
        let resolved = self.output(column)?;
        if matches!(resolved.expr, Expr::Unnest(_)) {
            return Err(invalid_argument(
                "explode must stand by itself in select or with_column",
            ));
        }
        Ok(resolved)
    }

    /// An expression that is computed for each row, and so holds no aggregate.
    pub fn row_value(&self, column: &Column, place: &str) -> Result<Resolved> {
        let resolved = self.value(column)?;
        if has_aggregate(&resolved.expr) {
            return Err(invalid_argument(format!(
                "{place} cannot take the aggregate {}. Compute it with agg, and then use its alias",
                quoted(&resolved.name)
            )));
        }
        Ok(resolved)
    }

    pub fn condition(&self, column: &Column, place: &str) -> Result<Expr> {
        let Resolved { expr, name, .. } = self.row_value(column, place)?;
        if relational::has_window(&expr) {
            return Err(invalid_argument(format!(
                "{place} cannot take the window function in {}. Compute it with with_column first",
                quoted(&name)
            )));
        }
        match self.kind(&expr)? {
            DataType::Boolean | DataType::Null => Ok(expr),
            kind => Err(invalid_argument(format!(
                "{place} needs a condition, but {} is of type {}",
                quoted(&name),
                types::name(&kind)
            ))),
        }
    }

    pub fn kind(&self, expr: &Expr) -> Result<DataType> {
        expr.get_type(self.schema).explained()
    }

    fn output(&self, column: &Column) -> Result<Resolved> {
        if self.is_sparks(column) {
            return spark::output(self, column);
        }
        let depth = self.depth.get();
        if depth >= MAX_DEPTH {
            return Err(invalid_argument(format!(
                "an expression is nested more than {MAX_DEPTH} levels deep. Compute it in steps \
                 with with_column, or use isin for a list of values"
            )));
        }
        self.depth.set(depth + 1);
        let resolved = self.unchecked(column);
        self.depth.set(depth);
        let mut resolved = resolved?;
        let checked = match resolved.expr {
            Expr::Unnest(unnest) => self.generator(unnest),
            expr => self.coerced(expr),
        };
        resolved.expr = checked.map_err(|error| self.mismatch(&resolved.name, error))?;
        Ok(resolved)
    }

    fn mismatch(&self, name: &str, error: sparkle_runtime::Error) -> sparkle_runtime::Error {
        let columns = (self.scope.0.iter().zip(self.schema.fields())).map(|(column, field)| {
            format!(
                "{} ({})",
                quoted(&column.name),
                types::name(field.data_type())
            )
        });
        let cause = error.to_string();
        let message = format!(
            "cannot compute {}: {}. The columns are: {}",
            quoted(name),
            cause.trim_end_matches(['.', '\n']),
            listed(columns)
        );
        caused_by(invalid_argument(message), error)
    }

    fn coerced(&self, expr: Expr) -> Result<Expr> {
        let expr = (expr.rewrite(&mut TypeCoercionRewriter::new(self.schema))).explained()?;
        self.kind(&expr.data).map(|_| expr.data)
    }

    fn generator(&self, unnest: Unnest) -> Result<Expr> {
        let array = self.coerced(*unnest.expr)?;
        let kind = self.kind(&array)?;
        if types::element(&kind).is_none() {
            let kind = types::name(&kind);
            return Err(invalid_argument(format!(
                "explode takes an array, and not {kind}"
            )));
        }
        Ok(relational::generator(array, unnest.outer))
    }

    fn unchecked(&self, column: &Column) -> Result<Resolved> {
        match &*column.0 {
            Node::Name(name) => self.path(self.scope.find(name)?, name),
            Node::Bound { origin, name } => self.scope.bound(*origin, name).map(Resolved::of),
            Node::Literal(value) => {
                let name = text::cell(&value.to_array().explained()?, 0, "NULL").explained()?;
                Ok(Resolved::new(lit(value.clone()), name))
            }
            Node::Sql(sql) => self.sql(sql),
            Node::Alias(input, name) => Ok(Resolved::new(self.output(input)?.expr, name)),
            Node::Field(input, field) => {
                let outer = self.value(input)?;
                let name = format!("{}.{field}", outer.name);
                Ok(Resolved::new(self.field(outer, field)?.expr, name))
            }
            Node::Cast { input, to, is_try } => self.cast(input, to, *is_try),
            Node::Binary(left, operator, right) => self.binary(left, *operator, right),
            Node::Unary(operator, input) => {
                let Resolved { expr, name, .. } = self.value(input)?;
                Ok(match operator {
                    Unary::Not => Resolved::new(Expr::Not(expr.into()), format!("(NOT {name})")),
                    Unary::Negative => Resolved::new(-expr, format!("negative({name})")),
                    Unary::IsNull => Resolved::new(expr.is_null(), format!("({name} IS NULL)")),
                    Unary::IsNotNull => {
                        Resolved::new(expr.is_not_null(), format!("({name} IS NOT NULL)"))
                    }
                })
            }
            Node::In(input, values) => {
                let (input, (values, names)) = (self.value(input)?, self.values(values)?);
                let name = format!("({} IN ({names}))", input.name);
                let is_in = semantics::align_times(input.expr.in_list(values, false), self.schema);
                Ok(Resolved::new(is_in.data, name))
            }
            Node::Like(input, pattern) => {
                let Resolved { expr, name, .. } = self.value(input)?;
                Ok(Resolved::new(
                    expr.like(lit(pattern)),
                    format!("{name} LIKE {pattern}"),
                ))
            }
            Node::Call(function, arguments) => self.call(function, arguments),
            Node::Case(cases, otherwise) => self.case(cases, otherwise.as_ref()),
            Node::Explode { input, is_outer } => {
                let (expr, outer) = (self.row_value(input, "explode")?.expr.into(), *is_outer);
                Ok(Resolved::new(Expr::Unnest(Unnest { expr, outer }), "col"))
            }
            Node::Sorted { .. } => Err(invalid_argument(
                "asc and desc must come last, in an argument of order_by",
            )),
            Node::Spark(_) => spark::output(self, column),
            Node::Udf(udf, arguments) => self.closure(udf, arguments),
            Node::Mistake(message) => Err(invalid_argument(*message)),
        }
    }

    fn values(&self, columns: &[Column]) -> Result<(Vec<Expr>, String)> {
        let value = |column| self.value(column).map(|value| (value.expr, value.name));
        let (values, names): (_, Vec<_>) = columns.iter().map(value).collect::<Result<_>>()?;
        Ok((values, names.join(", ")))
    }

    pub fn path(
        &self,
        (column, fields): (&Attribute, Vec<String>),
        typed: &str,
    ) -> Result<Resolved> {
        let mut resolved = Resolved::of(column);
        if column.is_named(typed) {
            // As in Spark, the result is spelt as the user spelt it.
            resolved.name = typed.to_owned();
        }
        (fields.iter()).try_fold(resolved, |outer, field| self.field(outer, field))
    }

    fn field(&self, outer: Resolved, name: &str) -> Result<Resolved> {
        let kind = self.kind(&outer.expr)?;
        let found = match &kind {
            DataType::Struct(fields) => (fields.iter().find(|field| field.name() == name))
                .or_else(|| fields.iter().find(|field| is_same_name(field.name(), name)))
                .map(|field| field.name().as_str()),
            DataType::Map(..) => Some(name),
            _ => None,
        };
        match found {
            Some(field) => Ok(Resolved::new(get_field(outer.expr, field), name)),
            None => Err(invalid_argument(format!(
                "{} has no field {}: it is of type {}",
                quoted(&outer.name),
                quoted(name),
                types::name(&kind)
            ))),
        }
    }

    fn cast(&self, input: &Column, to: &str, is_try: bool) -> Result<Resolved> {
        let (input, kind) = (self.value(input)?, types::parse(to)?);
        let name = match input.source {
            Some(_) => input.name.clone(),
            None => {
                let keyword = if is_try { "TRY_CAST" } else { "CAST" };
                format!("{keyword}({} AS {})", input.name, to.to_uppercase())
            }
        };
        let (to, column) = (kind, input.name);
        Ok(Resolved::new(
            Cast { to, is_try, column }.of(input.expr),
            name,
        ))
    }

    fn binary(&self, left: &Column, operator: Operator, right: &Column) -> Result<Resolved> {
        let (left, right) = (self.value(left)?, self.value(right)?);
        let name = match operator {
            Operator::NotEq => format!("(NOT ({} = {}))", left.name, right.name),
            Operator::IsNotDistinctFrom => format!("({} <=> {})", left.name, right.name),
            _ => format!("({} {operator} {})", left.name, right.name),
        };
        let expr = semantics::binary(left.expr, operator, right.expr, self.schema).explained();
        Ok(Resolved::new(
            expr.map_err(|error| within(quoted(&name), error))?,
            name,
        ))
    }

    /// With Spark's casts, in either dialect.
    pub fn cast_to(&self, value: Resolved, to: &DataType) -> Result<Expr> {
        let from = self.kind(&value.expr)?;
        spark::cast(value, from, to)
    }

    fn closure(&self, udf: &Udf, arguments: &[Column]) -> Result<Resolved> {
        let (arguments, names) = self.values(arguments)?;
        Ok(udf.call(arguments, &names))
    }

    fn call(&self, function: &str, arguments: &[Column]) -> Result<Resolved> {
        let is_all = |column: &Column| matches!(&*column.0, Node::Name(name) if name == "*");
        let (args, names) = match arguments {
            [all] if function == "count" && is_all(all) => (vec![lit(1_i64)], "1".into()),
            _ if let Some(udf) = self.session.registered(function) => {
                return self.closure(&udf, arguments);
            }
            _ => self.values(arguments)?,
        };
        let name = match function {
            "count_distinct" => format!("count(DISTINCT {names})"),
            "sort_array" if args.len() == 1 => format!("sort_array({names}, true)"),
            "split" if args.len() == 2 => format!("split({names}, -1)"),
            "starts_with" | "ends_with" => format!("{}({names})", function.replace('_', "")),
            _ => format!("{function}({names})"),
        };
        self.session.divergences.check_call(function, args.len());
        let (engine_name, distinct) = semantics::engine_name(function);
        if let Some(scalar) = self.state.scalar_functions().get(engine_name) {
            return self.mixed(scalar.call(args), name);
        }
        let Some(func) = self.state.aggregate_functions().get(engine_name).cloned() else {
            return Err(invalid_argument(format!(
                "no function is named {}",
                quoted(function)
            )));
        };
        if args.iter().any(has_aggregate) {
            let message = format!("{} holds one aggregate within another", quoted(&name));
            return Err(invalid_argument(message));
        }
        let aggregate = semantics::aggregate(RawAggregateExpr {
            func,
            args,
            distinct,
            filter: None,
            order_by: Vec::new(),
            null_treatment: None,
        });
        Ok(Resolved::new(aggregate, name))
    }

    fn case(&self, cases: &[(Column, Column)], otherwise: Option<&Column>) -> Result<Resolved> {
        let (mut branches, mut name) = (Vec::new(), String::from("CASE"));
        for (condition, value) in cases {
            let (condition, value) = (self.value(condition)?, self.value(value)?);
            name.extend([" WHEN ", &condition.name, " THEN ", &value.name]);
            branches.push((condition.expr.into(), value.expr.into()));
        }
        let rest = match otherwise.map(|value| self.value(value)).transpose()? {
            Some(value) => {
                name.extend([" ELSE ", &value.name]);
                value.expr
            }
            None => lit(ScalarValue::Null),
        };
        let case = Case::new(None, branches, Some(rest.into()));
        self.mixed(Expr::Case(case), name + " END")
    }

    fn mixed(&self, expr: Expr, name: String) -> Result<Resolved> {
        let expr = semantics::mix(expr, self.schema).explained()?.data;
        Ok(Resolved::new(expr, name))
    }
}

pub fn has_aggregate(expr: &Expr) -> bool {
    (expr.exists(|part| Ok(matches!(part, Expr::AggregateFunction(_))))).unwrap_or(false)
}
