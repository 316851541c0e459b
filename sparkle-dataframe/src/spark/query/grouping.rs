//! `GROUP BY`.

use datafusion::common::ScalarValue;
use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use super::select::by_row;
use crate::Column;
use crate::column::Node;
use crate::error::invalid_argument;
use crate::relational::{Grouping, has_window};
use crate::resolve::has_aggregate;
use crate::spark::analyser::Analyser;
use crate::spark::syntax::{Form, GroupBy, Sets};
use crate::spark::typed::Typed;

/// The selected value that a number in `GROUP BY` or `ORDER BY` stands for.
pub fn at_position<'o>(column: &Column, outputs: &'o [Typed]) -> Result<Option<&'o Typed>> {
    let Node::Literal(ScalarValue::Int32(Some(position))) = *column.0 else {
        return Ok(None);
    };
    match usize::try_from(i64::from(position) - 1)
        .ok()
        .and_then(|index| outputs.get(index))
    {
        None => Err(invalid_argument(format!(
            "the position {position} is not among the {} selected columns",
            outputs.len()
        ))),
        found => Ok(found),
    }
}

/// A key such as `window(time, '5 minutes')`, which the other clauses know as `window`.
pub fn time_window(group: Option<&GroupBy>) -> Option<&Column> {
    let Some(GroupBy::Keys(keys)) = group else {
        return None;
    };
    keys.iter()
        .find(|key| matches!(Form::of(key), Some(Form::Call(call)) if call.name == "window"))
}

pub struct Keys<'a> {
    pub analyser: Analyser<'a>,
    pub outputs: &'a [Typed],
}

impl Keys<'_> {
    /// The grouping, and all its keys.
    pub fn grouping(&self, group: &GroupBy) -> Result<(Grouping, Vec<Expr>)> {
        let (keys, sets) = match group {
            GroupBy::All => {
                let is_key =
                    |output: &&Typed| !has_aggregate(&output.expr) && !has_window(&output.expr);
                let keys = self
                    .outputs
                    .iter()
                    .filter(is_key)
                    .map(|key| Ok(key.clone().ordered()?.expr));
                (keys.collect::<Result<_>>()?, None)
            }
            GroupBy::Keys(keys) => (self.set(keys)?, None),
            GroupBy::Sets(items) => {
                let (mut keys, mut sets) = (Vec::new(), vec![Vec::new()]);
                for item in items {
                    let own = self.sets(item)?;
                    keys.extend(own.concat());
                    sets = Grouping::product(&sets, &own)?;
                }
                (keys, Some(sets))
            }
            GroupBy::KeysAndSets(keys, sets) => {
                let (keys, sets) = (self.set(keys)?, self.sets(sets)?);
                if !sets.iter().flatten().all(|key| keys.contains(key)) {
                    return Err(invalid_argument(
                        "GROUPING SETS has a key that GROUP BY lacks",
                    ));
                }
                (keys, Some(sets))
            }
        };
        Ok((
            sets.map_or_else(
                || Grouping::by(keys.clone()),
                |sets| Grouping::by_sets(keys.clone(), sets),
            ),
            keys,
        ))
    }

    fn sets(&self, sets: &Sets) -> Result<Vec<Vec<Expr>>> {
        let each = |items: &[Vec<Column>]| {
            items
                .iter()
                .map(|item| self.set(item))
                .collect::<Result<Vec<_>>>()
        };
        match sets {
            Sets::One(keys) => Ok(vec![self.set(keys)?]),
            Sets::Rollup(items) => Ok(Grouping::rollup(&each(items)?)),
            Sets::Cube(items) => Grouping::cube(&each(items)?),
            Sets::Listed(all) => Ok(all
                .iter()
                .map(|sets| self.sets(sets))
                .collect::<Result<Vec<_>>>()?
                .concat()),
        }
    }

    fn set(&self, keys: &[Column]) -> Result<Vec<Expr>> {
        keys.iter()
            .map(|key| Ok(by_row(self.key(key)?.ordered()?, "GROUP BY")?.expr))
            .collect()
    }

    /// A name means a selected value only if no column has it.
    fn key(&self, key: &Column) -> Result<Typed> {
        if let Some(output) = at_position(key, self.outputs)? {
            return Ok(output.clone());
        }
        match Form::of(key) {
            Some(Form::Path(path)) if self.analyser.find_column(path)?.is_none() => Analyser {
                preferred: self.outputs,
                ..self.analyser
            }
            .value(key),
            _ => Analyser {
                aliases: self.outputs,
                ..self.analyser
            }
            .value(key),
        }
    }
}
