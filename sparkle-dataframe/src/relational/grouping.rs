//! Aggregation, by one set of keys or by several.

use std::sync::Arc;

use datafusion::arrow::array::{AsArray, Int64Array};
use datafusion::arrow::datatypes::{DataType, Int32Type};
use datafusion::common::ScalarValue;
use datafusion::functions_aggregate::expr_fn::count;
use datafusion::logical_expr::expr::Unnest;
use datafusion::logical_expr::{Expr, ExprSchemable, lit, when};
use sparkle_runtime::Result;

use super::lifting::{generate, lift};
use super::steps::{Plan, extend, fresh, group, replace};
use crate::error::{EngineResult, Explain, carried, invalid_argument, quoted};
use crate::scope::without_keys;
use crate::semantics::{Routine, normalised};

const GROUPING_BITS: &str = "grouping_bits";
const NEEDS_SETS: &str =
    "grouping and grouping_id take the keys of a ROLLUP, a CUBE or GROUPING SETS";

/// A bit for each of `keys`, or of all keys if there are none, that is set where a row's set lacks it.
pub fn grouping_bits(keys: Vec<Expr>) -> Expr {
    let stand_in = Routine::new(GROUPING_BITS, DataType::Int64).nullable(false);
    stand_in.of_operands(keys, |_, _| Err(carried(invalid_argument(NEEDS_SETS))))
}

pub struct Grouping {
    keys: Vec<Expr>,
    /// Each set as its places in `keys`.
    sets: Option<Vec<Vec<usize>>>,
}

impl Grouping {
    pub fn by(keys: Vec<Expr>) -> Self {
        Self {
            sets: None,
            ..Self::by_sets(keys, Vec::new())
        }
    }

    /// `keys` gives the order of the bits of `grouping_id`.
    pub fn by_sets(keys: Vec<Expr>, sets: Vec<Vec<Expr>>) -> Self {
        let mut known = Vec::new();
        let mut place = |key: Expr| {
            known
                .iter()
                .position(|other| *other == key)
                .unwrap_or_else(|| {
                    known.push(key);
                    known.len() - 1
                })
        };
        for key in keys {
            place(key);
        }
        let sets: Vec<Vec<_>> = (sets
            .into_iter()
            .map(|set| set.into_iter().map(&mut place).collect()))
        .collect();
        let is_total = known.is_empty() && sets.len() == 1;
        Self {
            keys: known,
            sets: (!is_total).then_some(sets),
        }
    }

    /// The sets of a rollup: all items, all but the last, and so on.
    pub fn rollup(items: &[Vec<Expr>]) -> Vec<Vec<Expr>> {
        (0..=items.len())
            .rev()
            .map(|count| items[..count].concat())
            .collect()
    }

    /// The sets of a cube: each choice of items.
    pub fn cube(items: &[Vec<Expr>]) -> Result<Vec<Vec<Expr>>> {
        (items.iter()).try_fold(vec![Vec::new()], |sets, item| {
            Self::product(&sets, &[item.clone(), Vec::new()])
        })
    }

    /// Each set of one list joined with each of the other.
    pub fn product(one: &[Vec<Expr>], other: &[Vec<Expr>]) -> Result<Vec<Vec<Expr>>> {
        const MOST_SETS: usize = 4096;
        if one.len() * other.len() > MOST_SETS {
            return Err(invalid_argument(format!(
                "a grouping has more than {MOST_SETS} sets"
            )));
        }
        Ok((one
            .iter()
            .flat_map(|one| other.iter().map(move |other| [&one[..], other].concat())))
        .collect())
    }

    /// Computes the keys and each aggregate within `exprs`, and makes those refer to the results.
    pub fn aggregate(&self, plan: &Plan, exprs: Vec<&mut Expr>) -> Result<Plan> {
        self.try_aggregate(plan, exprs).explained()
    }

    fn try_aggregate(&self, plan: &Plan, exprs: Vec<&mut Expr>) -> EngineResult<Plan> {
        let mut keys = self.keys.clone();
        let mut rows = lift(plan, keys.iter_mut().collect())?;
        for key in &mut keys {
            *key = normalised(key.clone(), &key.get_type(rows.schema())?);
        }
        if let Some(sets) = &self.sets {
            (rows, keys) = once_for_each_set(&rows, keys, sets)?;
        }
        // A column keeps its key, so that a subquery can still refer to it.
        let (keys, results): (Vec<_>, Vec<_>) = (keys.into_iter().map(|key| (key, fresh("key"))))
            .map(|(key, (name, result))| match key {
                Expr::Column(_) => (key.clone(), key),
                computed => (computed.alias(name), result),
            })
            .unzip();
        let mut aggregates: Vec<(Expr, (String, Expr))> = Vec::new();
        for expr in exprs {
            let is_constant = matches!(expr, Expr::Literal(..));
            replace(expr, &mut |part| match part {
                Expr::Literal(..) if !is_constant => Ok(None),
                _ if let Some(place) = self.place(part) => Ok(Some(results[place].clone())),
                Expr::AggregateFunction(_) => {
                    let place = aggregates
                        .iter()
                        .position(|(known, _)| known == part)
                        .unwrap_or_else(|| {
                            aggregates.push((part.clone(), fresh("aggregate")));
                            aggregates.len() - 1
                        });
                    Ok(Some(aggregates[place].1.1.clone()))
                }
                Expr::ScalarFunction(call) if call.name() == GROUPING_BITS => {
                    self.bits(&call.args, &results).map(Some)
                }
                Expr::Column(_) => Err(carried(invalid_argument(format!(
                    "{} has many values in a group. Add it to group_by, or put it in an aggregate \
                     such as first(…)",
                    quoted(&without_keys(part))
                )))),
                _ => Ok(None),
            })?;
        }
        let mut aggregates: Vec<_> = (aggregates
            .into_iter()
            .map(|(call, (key, _))| call.alias(key)))
        .collect();
        if keys.is_empty() && aggregates.is_empty() {
            aggregates.push(count(lit(1)).alias(fresh("count").0));
        }
        group(
            &lift(&rows, aggregates.iter_mut().collect())?,
            keys,
            aggregates,
        )
    }

    fn place(&self, expr: &Expr) -> Option<usize> {
        self.keys.iter().position(|key| key == expr)
    }

    /// The last of `results` is the number of the row's set.
    fn bits(&self, keys: &[Expr], results: &[Expr]) -> EngineResult<Expr> {
        let places: Option<Vec<_>> = (if keys.is_empty() { &self.keys } else { keys })
            .iter()
            .map(|key| self.place(key))
            .collect();
        let (Some(sets), Some(places), Some(set)) = (&self.sets, places, results.last()) else {
            return Err(carried(invalid_argument(NEEDS_SETS)));
        };
        let bits = |set: &Vec<usize>| {
            (places.iter()).fold(0, |bits, place| bits << 1 | i64::from(!set.contains(place)))
        };
        let all: Vec<i64> = sets.iter().map(bits).collect();
        let routine = Routine::new("bits_of_set", DataType::Int64)
            .nullable(false)
            .detail(lit(format!("{all:?}")));
        Ok(routine.of_arrays(vec![set.clone()], move |arrays| {
            let bits: Int64Array = arrays[0]
                .as_primitive::<Int32Type>()
                .unary(|set| all[set as usize]);
            Ok(Arc::new(bits))
        }))
    }
}

/// Repeats each row for each set, with null for the keys outside it, and its number as one more key.
fn once_for_each_set(
    plan: &Plan,
    keys: Vec<Expr>,
    sets: &[Vec<usize>],
) -> EngineResult<(Plan, Vec<Expr>)> {
    let (plan, keys) = extend(plan, keys)?;
    let numbers: Vec<_> = (0..sets.len() as i32).map(ScalarValue::from).collect();
    let expr = lit(ScalarValue::List(ScalarValue::new_list_nullable(
        &numbers,
        &DataType::Int32,
    )))
    .into();
    let (rows, set) = generate(&plan, Unnest { expr, outer: false })?;
    let mut masked = Vec::new();
    for (place, key) in keys.into_iter().enumerate() {
        let own = sets
            .iter()
            .zip(&numbers)
            .filter(|(set, _)| set.contains(&place));
        let is_own = set
            .clone()
            .in_list(own.map(|(_, number)| lit(number.clone())).collect(), false);
        masked.push(when(is_own, key).end()?);
    }
    masked.push(set);
    Ok((rows, masked))
}
