//! Finds a call's function in the table, and checks what all functions have in common.

use std::borrow::Cow;

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use super::analyser::Analyser;
use super::functions::{self, Function, MANY, Role};
use super::kit::Call;
use super::operators::nested;
use super::syntax::{Form, Invocation};
use super::typed::{Typed, texts};
use crate::Column;
use crate::column::Node;
use crate::error::{invalid_argument, quoted, unsupported, within};
use crate::functions::lit;
use crate::relational::{has_window, holds};
use crate::resolve::has_aggregate;
use crate::udf::Udf;

/// The call that a column makes, if it makes one.
pub fn invocation(column: &Column) -> Option<Cow<'_, Invocation>> {
    Some(match &*column.0 {
        Node::Spark(form) if let Form::Call(invocation) = &**form => Cow::Borrowed(invocation),
        Node::Explode { input, is_outer } => Cow::Owned(Invocation::new(
            if *is_outer {
                "explode_outer"
            } else {
                "explode"
            },
            vec![input.clone()],
        )),
        Node::Call(name, arguments) => {
            let sparks = match name.as_str() {
                "count_distinct" => "count",
                "starts_with" => "startswith",
                "ends_with" => "endswith",
                same => same,
            };
            Cow::Owned(Invocation {
                is_distinct: name == "count_distinct",
                ..Invocation::new(sparks, arguments.clone())
            })
        }
        _ => return None,
    })
}

fn is_all(column: &Column) -> bool {
    match &*column.0 {
        Node::Name(name) => name == "*",
        _ => {
            matches!(Form::of(column), Some(Form::Star { within, except }) if within.is_empty() && except.is_empty())
        }
    }
}

fn find(name: &str) -> Result<&'static Function> {
    functions::find(name).ok_or_else(|| {
        invalid_argument(format!(
            "the function {} is unknown or not supported. SHOW FUNCTIONS lists those that are",
            quoted(name)
        ))
    })
}

impl Analyser<'_> {
    pub fn call(&self, column: &Column) -> Result<Typed> {
        let invocation = invocation(column).ok_or_else(|| invalid_argument("a call is needed"))?;
        if let Some(udf) = self.registered(column, &invocation) {
            return self.closure(&udf, &invocation.arguments);
        }
        let function = find(&invocation.name)?;
        if function.role == Role::Generator {
            return Err(invalid_argument(format!(
                "{} must stand by itself among the selected columns",
                invocation.name
            )));
        }
        Ok(self
            .invoke(
                function,
                &invocation,
                self.arguments(function, &invocation)?,
            )?
            .0)
    }

    /// The closure that a call means. It never takes the place of what an operator or a method needs.
    fn registered(&self, column: &Column, call: &Invocation) -> Option<Udf> {
        let counts_rows = || call.name == "count" && call.arguments.iter().all(is_all);
        let is_named = call.is_written || matches!(*column.0, Node::Call(..));
        let is_plain = !call.is_distinct
            && call.ignores_nulls.is_none()
            && call.within_group.is_empty()
            && call.filter.is_none()
            && call.over.is_none();
        (self.planner.session.registered(&call.name))
            .filter(|_| is_named && is_plain && !counts_rows())
    }

    pub fn closure(&self, udf: &Udf, arguments: &[Column]) -> Result<Typed> {
        let arguments = self.values(arguments)?;
        let names = texts(&arguments);
        let call = udf.call(
            arguments.into_iter().map(|value| value.expr).collect(),
            &names,
        );
        self.typed(call.expr, call.name)
    }

    /// Calls a function of the table with values that are typed already.
    pub fn apply(&self, name: &str, arguments: Vec<Typed>) -> Result<Typed> {
        Ok(self
            .invoke(find(name)?, &Invocation::new(name, Vec::new()), arguments)?
            .0)
    }

    /// The columns of a generator, and `None` for any other expression.
    pub fn generated(&self, column: &Column, is_outer: bool) -> Result<Option<Vec<Typed>>> {
        let Some(invocation) =
            invocation(column).filter(|call| self.registered(column, call).is_none())
        else {
            return Ok(None);
        };
        let Some(function) =
            functions::find(&invocation.name).filter(|function| function.role == Role::Generator)
        else {
            return Ok(None);
        };
        let (mut item, gives_fields) = self.invoke(
            function,
            &invocation,
            self.arguments(function, &invocation)?,
        )?;
        if let Expr::Unnest(unnest) = &mut item.expr {
            unnest.outer |= is_outer;
        }
        Ok(Some(match &item.kind {
            DataType::Struct(fields) if gives_fields => {
                let field = |index: usize| {
                    nested::field_at(item.clone(), fields, index).titled(fields[index].name())
                };
                (0..fields.len()).map(field).collect()
            }
            _ => vec![item.titled("col")],
        }))
    }

    /// A lambda counts as a null until its function says what it is applied to.
    fn arguments(&self, function: &Function, invocation: &Invocation) -> Result<Vec<Typed>> {
        let is_grouped = function.role == Role::Aggregate && invocation.over.is_none();
        let analyser = if is_grouped {
            Self {
                preferred: &[],
                ..*self
            }
        } else {
            *self
        };
        let mut arguments = Vec::new();
        for column in &invocation.arguments {
            arguments.extend(match Form::of(column) {
                Some(Form::Lambda(..)) => vec![self.value(&lit(None::<i32>))?],
                _ if invocation.name == "count" && !invocation.is_distinct && is_all(column) => {
                    vec![self.value(&lit(1))?]
                }
                _ => analyser.values(std::slice::from_ref(column))?,
            });
        }
        for argument in arguments.iter().filter(|_| is_grouped) {
            let name = &invocation.name;
            if has_aggregate(&argument.expr) || has_window(&argument.expr) {
                return Err(invalid_argument(format!(
                    "the aggregate {name} cannot take {}, which is one too",
                    quoted(&argument.text)
                )));
            }
            if holds(&argument.expr, |part| {
                matches!(part, Expr::OuterReferenceColumn(..))
            }) {
                return Err(unsupported(format_args!(
                    "{name} of a column of the outer query"
                )));
            }
        }
        Ok(arguments)
    }

    /// Also tells whether a generator's items are structs of its columns.
    fn invoke(
        &self,
        function: &Function,
        invocation: &Invocation,
        arguments: Vec<Typed>,
    ) -> Result<(Typed, bool)> {
        let name = &invocation.name;
        if !function.arity.contains(&arguments.len()) {
            let count = match (*function.arity.start(), *function.arity.end()) {
                (least, MANY) => format!("{least} or more"),
                (least, most) if least == most => least.to_string(),
                (least, most) => format!("{least} to {most}"),
            };
            return Err(invalid_argument(format!(
                "{name} takes {count} arguments, and not {}",
                arguments.len()
            )));
        }
        let mut call = Call::new(*self, invocation, arguments)?;
        let built =
            (function.build)(&mut call).and_then(|expr| call.check_all_is_used().map(|()| expr));
        let expr = built.map_err(|error| within(format_args!("in {name}"), error))?;
        Ok((self.typed(expr, call.text_of_call())?, call.gives_fields()))
    }
}
