//! Chains of operators, such as `a + b - c`. However long, they make a shallow expression, since
//! DataFusion takes quadratic time and much stack for a deep one.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::logical_expr::Operator;
use sparkle_runtime::Result;

use super::analyser::Analyser;
use super::kit::Lambda;
use super::typed::Typed;
use super::{MAX_DEPTH, operators, too_deep};
use crate::Column;
use crate::column::Node;
use crate::relational::{all_of, any_of};
use crate::semantics::Routine;

/// A longer chain is computed in stretches of so many operators.
const STRETCH: usize = 24;

type Link<'c> = (Operator, &'c Column);

/// The operators of which many make one call.
fn variadic(operator: Operator) -> Option<Operator> {
    matches!(
        operator,
        Operator::And | Operator::Or | Operator::StringConcat
    )
    .then_some(operator)
}

impl Analyser<'_> {
    pub fn chain(&self, column: &Column) -> Result<Typed> {
        let (mut first, mut links) = (column, Vec::new());
        while let Node::Binary(left, operator, right) = &*first.0 {
            links.push((*operator, right));
            first = left;
        }
        links.reverse();
        let runs = links.chunk_by(|one, other| variadic(one.0) == variadic(other.0));
        if runs.clone().count() + self.planner.depth > MAX_DEPTH {
            return Err(too_deep());
        }
        let mut value = self.value(first)?;
        for run in runs {
            value = match variadic(run[0].0) {
                Some(operator) => self.all_at_once(value, operator, run)?,
                None if run.len() <= STRETCH => self.one_by_one(value, run)?,
                None => self.in_stretches(value, run)?,
            };
        }
        Ok(value)
    }

    fn one_by_one(&self, first: Typed, links: &[Link]) -> Result<Typed> {
        (links.iter()).try_fold(first, |left, (operator, right)| {
            operators::binary(left, *operator, self.value(right)?)
        })
    }

    fn all_at_once(&self, first: Typed, operator: Operator, links: &[Link]) -> Result<Typed> {
        let (open, between) = match operator {
            Operator::StringConcat => ("concat(", ", ".to_owned()),
            _ => ("(", format!(" {operator} ")),
        };
        let mut text = open.repeat(links.len()) + &first.text;
        let mut values = vec![first];
        for (_, right) in links {
            let right = self.value(right)?;
            text.extend([&between, &right.text, ")"]);
            values.push(right);
        }
        if operator == Operator::StringConcat {
            return Ok(Typed {
                text,
                ..self.apply("concat", values)?
            });
        }
        let conditions = values
            .into_iter()
            .map(|value| Ok(value.implicitly(&DataType::Boolean)?.expr));
        let combine = if operator == Operator::And {
            all_of
        } else {
            any_of
        };
        Ok(Typed::condition(
            combine(conditions.collect::<Result<_>>()?),
            text,
        ))
    }

    fn in_stretches(&self, first: Typed, links: &[Link]) -> Result<Typed> {
        let (mut kind, mut text) = (first.kind, first.text);
        let (mut stretches, mut arguments) = (Vec::new(), vec![first.expr]);
        for links in links.chunks(STRETCH) {
            let stretch = Lambda::new(self, &[(String::new(), kind)], &|inner| {
                let so_far = inner.variables[inner.variables.len() - 1].clone();
                inner.one_by_one(
                    Typed {
                        text: text.clone(),
                        ..so_far
                    },
                    links,
                )
            })?;
            (kind, text) = (stretch.kind().clone(), stretch.text().to_owned());
            arguments.extend_from_slice(stretch.captured());
            stretches.push(stretch);
        }
        let routine = Routine::fallible("chain", kind.clone()).nullable(true);
        let routine = stretches
            .iter()
            .fold(routine, |routine, stretch| routine.detail(stretch.body()));
        let expr = routine.of_arrays(arguments, move |arrays| {
            let (mut value, mut rest) = (Arc::clone(&arrays[0]), &arrays[1..]);
            for stretch in &stretches {
                let captured;
                (captured, rest) = rest.split_at(stretch.captured().len());
                value = stretch.apply(&[value], captured, None)?;
            }
            Ok(value)
        });
        Ok(Typed::new(expr, kind, text))
    }
}
