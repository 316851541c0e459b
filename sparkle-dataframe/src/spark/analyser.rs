//! Turns a `Column` into a typed expression.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::DFSchema;
use datafusion::logical_expr::{Expr, ExprSchemable, SortExpr, lit};
use sparkle_runtime::Result;

use super::operators::{self, comparison, like, nested};
use super::query::Planner;
use super::syntax::{self, Form, Over};
use super::typed::Typed;
use super::{coercion, type_names};
use crate::column::{Node, Unary};
use crate::error::{Explain, invalid_argument, quoted, unsupported};
use crate::resolve::Resolver;
use crate::scope::{Attribute, Scope};
use crate::semantics::Cast;
use crate::{Column, Dialect, relational, types};

/// What the names in an expression can mean. They are tried in the order of these fields.
#[derive(Clone, Copy)]
pub struct Analyser<'a> {
    /// The parameters of the enclosing lambdas, the innermost last.
    pub variables: &'a [Typed],
    /// Selected values that hide columns, except within an aggregate.
    pub preferred: &'a [Typed],
    pub columns: &'a [Attribute],
    /// Columns that `*` leaves out, such as each side's key after `USING`.
    pub hidden: &'a [Attribute],
    /// Selected values that columns hide.
    pub aliases: &'a [Typed],
    /// It has the outer query's columns.
    pub planner: Planner<'a>,
    pub windows: &'a [(String, Over)],
    pub schema: &'a DFSchema,
}

impl<'a> Analyser<'a> {
    pub fn new(planner: Planner<'a>, columns: &'a [Attribute], schema: &'a DFSchema) -> Self {
        Self {
            variables: &[],
            preferred: &[],
            columns,
            hidden: &[],
            aliases: &[],
            planner,
            windows: &[],
            schema,
        }
    }

    /// For an expression whose type is not at hand.
    pub fn typed(&self, expr: Expr, text: String) -> Result<Typed> {
        let kind = expr.get_type(self.schema).explained()?;
        Ok(Typed::new(expr, kind, text).cast_to_canonical())
    }

    /// What one selected item stands for: `*` and generators may give several columns.
    pub fn outputs(&self, column: &Column) -> Result<Vec<Typed>> {
        let inner = Self {
            planner: self.planner.deeper()?,
            ..*self
        };
        match &*column.0 {
            Node::Sql(text) if self.is_in_dialect() => inner.outputs(&syntax::expression(text)?),
            Node::Alias(input, name) => renamed(inner.outputs(input)?, std::slice::from_ref(name)),
            Node::Spark(form) if let Form::Aliases(input, names) = &**form => {
                renamed(inner.outputs(input)?, names)
            }
            _ if let Some(generated) = self.generated(column, false)? => Ok(generated),
            _ => self.values(std::slice::from_ref(column)),
        }
    }

    /// With the columns of any `*` among them.
    pub fn values(&self, columns: &[Column]) -> Result<Vec<Typed>> {
        let mut values = Vec::new();
        for column in columns {
            match self.star(column)? {
                Some(all) => values.extend(all),
                None => values.push(self.value(column)?),
            }
        }
        Ok(values)
    }

    pub fn value(&self, column: &Column) -> Result<Typed> {
        Self {
            planner: self.planner.deeper()?,
            ..*self
        }
        .node(column)
    }

    pub fn condition(&self, column: &Column) -> Result<Typed> {
        let value = self.value(column)?;
        match value.kind {
            DataType::Boolean => Ok(value),
            _ => Err(value.mismatch("a condition")),
        }
    }

    /// A key of a sort, and its name with the direction.
    pub fn sort_key(&self, column: &Column) -> Result<(SortExpr, Typed)> {
        let (input, ascending, nulls_first) = direction(column);
        let mut key = self.value(input)?.ordered()?;
        key.text += if ascending { " ASC" } else { " DESC" };
        key.text += if nulls_first {
            " NULLS FIRST"
        } else {
            " NULLS LAST"
        };
        Ok((key.expr.clone().sort(ascending, nulls_first), key))
    }

    /// If not, only the calls of Spark's functions come here, with their arguments.
    pub fn is_in_dialect(&self) -> bool {
        self.planner.session.dialect == Dialect::Spark
    }

    fn node(&self, column: &Column) -> Result<Typed> {
        match &*column.0 {
            Node::Sql(_) | Node::Call(..) if !self.is_in_dialect() => self.as_in_datafusion(column),
            Node::Name(name) => self.named(name),
            Node::Bound { origin, name } => self.column(Scope(self.columns).bound(*origin, name)?),
            Node::Literal(value) => Typed::literal(value.clone()),
            Node::Sql(text) => self.value(&syntax::expression(text)?),
            Node::Alias(input, name) => {
                let input = self.value(input)?;
                Ok(Typed {
                    text: format!("{} AS {name}", input.text),
                    source: None,
                    ..input.titled(name)
                })
            }
            Node::Field(input, name) => nested::field(self.value(input)?, name),
            Node::Cast { input, to, is_try } => {
                cast(self.value(input)?, &types::parse(to)?, *is_try)
            }
            Node::Binary(..) => self.chain(column),
            Node::Unary(operator, input) => unary(*operator, self.value(input)?),
            Node::In(input, list) => comparison::is_in(self.value(input)?, self.values(list)?),
            Node::Like(input, pattern) => like::like(
                self.value(input)?,
                Typed::literal(pattern.as_str().into())?,
                '\\',
                false,
            ),
            Node::Case(cases, otherwise) => {
                let typed = |(condition, value): &(Column, Column)| {
                    Ok((self.condition(condition)?, self.value(value)?))
                };
                let otherwise = otherwise
                    .as_ref()
                    .map(|value| self.value(value))
                    .transpose()?;
                operators::case(cases.iter().map(typed).collect::<Result<_>>()?, otherwise)
            }
            Node::Call(..) | Node::Explode { .. } => self.call(column),
            Node::Udf(udf, arguments) => self.closure(udf, arguments),
            Node::Spark(form) => self.form(form, column),
            Node::Sorted { .. } => Err(invalid_argument(
                "asc and desc must come last, in an argument of order_by",
            )),
            Node::Mistake(message) => Err(invalid_argument(*message)),
        }
    }

    fn form(&self, form: &Form, column: &Column) -> Result<Typed> {
        match form {
            Form::Path(path) => self.path(path),
            Form::Constant(value, text) => Ok(Typed::new(
                lit(value.clone()),
                value.data_type(),
                text.clone(),
            )),
            Form::Item(input, index) => nested::item(self.value(input)?, self.value(index)?),
            Form::Row(items) => {
                nested::row(self.struct_fields(items, self.values(items)?)?, self.schema)
            }
            Form::Call(_) => self.call(column),
            Form::BitwiseNot(input) => operators::bitwise_not(self.value(input)?),
            Form::Is {
                input,
                truth,
                is_negated,
            } => comparison::is(self.value(input)?, *truth, *is_negated),
            Form::LikeEach {
                input,
                patterns,
                ignores_case,
                is_all,
                is_negated,
            } => like::each(
                self.value(input)?,
                self.values(patterns)?,
                *ignores_case,
                *is_all,
                *is_negated,
            ),
            Form::Subquery(query) => self.scalar_subquery(query),
            Form::Exists(query) => self.exists(query),
            Form::InSubquery(input, query) => self.in_subquery(input, query),
            Form::Star { .. } => Err(invalid_argument(
                "`*` must be selected, or be an argument of a function",
            )),
            Form::Aliases(..) => Err(invalid_argument(
                "only a generator, such as explode, takes a list of aliases",
            )),
            Form::Lambda(..) => Err(invalid_argument(
                "a lambda must be an argument of a function that takes one",
            )),
        }
    }

    fn as_in_datafusion(&self, column: &Column) -> Result<Typed> {
        let resolver = Resolver {
            session: self.planner.session,
            scope: Scope(self.columns),
            schema: self.schema,
            state: self.planner.session.engine.state(),
            depth: self.planner.depth.into(),
        };
        let resolved = resolver.value(column)?;
        self.typed(resolved.expr, resolved.name)
    }
}

impl Typed {
    pub fn cast_to_canonical(self) -> Self {
        let kind = coercion::canonical(&self.kind);
        self.cast(&kind)
    }
}

/// The input of a sort key, whether it ascends, and whether its nulls come first.
pub fn direction(column: &Column) -> (&Column, bool, bool) {
    match &*column.0 {
        Node::Sorted {
            input,
            ascending,
            nulls_first,
        } => (input, *ascending, *nulls_first),
        _ => (column, true, true),
    }
}

pub fn renamed(values: Vec<Typed>, names: &[String]) -> Result<Vec<Typed>> {
    if values.len() != names.len() {
        return Err(invalid_argument(format!(
            "{} aliases are given for {} columns",
            names.len(),
            values.len()
        )));
    }
    let named = |(value, name): (Typed, &String)| Typed {
        source: None,
        ..value.titled(name)
    };
    Ok(values.into_iter().zip(names).map(named).collect())
}

pub fn cast(input: Typed, to: &DataType, is_try: bool) -> Result<Typed> {
    if !coercion::is_castable(&input.kind, to) {
        let (from, to) = (types::name(&input.kind), types::name(to));
        return Err(unsupported(format_args!(
            "a cast of {} from {from} to {to}",
            quoted(&input.text)
        )));
    }
    let keyword = if is_try { "TRY_CAST" } else { "CAST" };
    let text = match to.is_nested() {
        true => input.text.clone(),
        false => format!(
            "{keyword}({} AS {})",
            input.text,
            type_names::simple(to).to_uppercase()
        ),
    };
    let title = input.source.is_some().then(|| input.name().to_owned());
    let expr = match is_try {
        true => Cast {
            to: to.clone(),
            is_try,
            column: input.text,
        }
        .of(input.expr),
        false => input.cast(to).expr,
    };
    Ok(Typed {
        title,
        ..Typed::new(expr, to.clone(), text)
    })
}

fn unary(operator: Unary, input: Typed) -> Result<Typed> {
    let name = input.text.clone();
    Ok(match operator {
        Unary::Negative => operators::negative(input)?,
        Unary::Not => {
            let condition = input.implicitly(&DataType::Boolean)?.expr;
            Typed::condition(relational::negated(condition), format!("(NOT {name})"))
        }
        Unary::IsNull => Typed::condition(input.expr.is_null(), format!("({name} IS NULL)")),
        Unary::IsNotNull => {
            Typed::condition(input.expr.is_not_null(), format!("({name} IS NOT NULL)"))
        }
    })
}
