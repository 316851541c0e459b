//! Joins, on named columns or on any condition.

use datafusion::functions::core::expr_fn::coalesce;
use datafusion::logical_expr::{Expr, JoinType, LogicalPlanBuilder};
use sparkle_runtime::Result;

use crate::column::Node;
use crate::error::{invalid_argument, quoted, within};
use crate::resolve::Resolved;
use crate::scope::Attribute;
use crate::semantics::Cast;
use crate::{Column, DataFrame, functions, relational};

/// What two frames are joined on: the name of a column that both have, an array, slice or `Vec`
/// of such names, or a [`Column`] that is a condition.
#[derive(Clone, Debug)]
pub struct JoinOn(On);

#[derive(Clone, Debug)]
enum On {
    Names(Vec<String>),
    Condition(Column),
}

impl From<Column> for JoinOn {
    fn from(condition: Column) -> Self {
        Self(On::Condition(condition))
    }
}

impl From<&Column> for JoinOn {
    fn from(condition: &Column) -> Self {
        condition.clone().into()
    }
}

impl From<String> for JoinOn {
    fn from(name: String) -> Self {
        [name].into()
    }
}

impl From<&String> for JoinOn {
    fn from(name: &String) -> Self {
        [name].into()
    }
}

impl From<&str> for JoinOn {
    fn from(name: &str) -> Self {
        [name].into()
    }
}

impl<S: AsRef<str>> From<&[S]> for JoinOn {
    fn from(names: &[S]) -> Self {
        let names = names.iter().map(|name| name.as_ref().to_owned());
        Self(On::Names(names.collect()))
    }
}

impl<S: AsRef<str>, const N: usize> From<[S; N]> for JoinOn {
    fn from(names: [S; N]) -> Self {
        names.as_slice().into()
    }
}

impl<S: AsRef<str>, const N: usize> From<&[S; N]> for JoinOn {
    fn from(names: &[S; N]) -> Self {
        names.as_slice().into()
    }
}

impl<S: AsRef<str>> From<Vec<S>> for JoinOn {
    fn from(names: Vec<S>) -> Self {
        names.as_slice().into()
    }
}

impl<S: AsRef<str>> From<&Vec<S>> for JoinOn {
    fn from(names: &Vec<S>) -> Self {
        names.as_slice().into()
    }
}

impl DataFrame {
    /// Joins with `other`. `how` is `"inner"`, `"left"`, `"right"`, `"full"`, `"left_semi"` or
    /// `"left_anti"`, or another of Spark's spellings of these.
    ///
    /// Columns that are joined on by name come first, and appear once. Null equals nothing.
    ///
    /// # Errors
    /// If a column is unknown, ambiguous or of the wrong type, or `how` is unknown.
    pub fn join(&self, other: &Self, on: impl Into<JoinOn>, how: &str) -> Result<Self> {
        let how = join_type(how)?;
        // A frame may be joined with itself, or with one that was made from it.
        let columns = other.columns.iter().map(Attribute::rekeyed).collect();
        let other = &Self::of_plan(&self.session, other.builder(), columns)?;
        match on.into().0 {
            On::Condition(condition) => self.join_where(other, &condition, how),
            On::Names(names) => self.join_using(other, &names, how),
        }
    }

    /// Pairs each row with each row of `other`.
    ///
    /// # Errors
    /// If the plan cannot be made.
    pub fn cross_join(&self, other: &Self) -> Result<Self> {
        self.join(other, functions::lit(true), "inner")
    }

    fn join_where(&self, other: &Self, condition: &Column, how: JoinType) -> Result<Self> {
        let right = || other.builder().build();
        let mut columns = [&*self.columns, &*other.columns].concat();
        let pairs = right().and_then(|right| self.builder().cross_join(right));
        let pairs = self.with_plan(pairs, columns.clone())?;
        let condition = pairs.resolver().condition(condition, "join")?;
        if matches!(how, JoinType::LeftSemi | JoinType::LeftAnti) {
            columns.truncate(self.columns.len());
        }
        let joined = relational::join_where(&self.plan, &other.plan, how, condition);
        self.with_plan(joined.map(LogicalPlanBuilder::new_from_arc), columns)
    }

    fn join_using(&self, other: &Self, names: &[String], how: JoinType) -> Result<Self> {
        // New origins tell the keys of the two sides apart, even if they are the same frame's.
        let [left, right] = [self, other].map(|frame| {
            let distinct = frame.columns.iter().map(|column| Attribute {
                origin: Attribute::new("").origin,
                ..column.clone()
            });
            Self {
                columns: distinct.collect(),
                ..frame.clone()
            }
        });
        let mut keys = Vec::new();
        for name in names {
            keys.push((self.position("left", name)?, other.position("right", name)?));
        }
        let bound = |column: &Attribute| {
            let (origin, name) = (column.origin, column.name.clone());
            Node::Bound { origin, name }.column()
        };
        let condition = (keys.iter())
            .map(|&(ours, theirs)| bound(&left.columns[ours]).eq(bound(&right.columns[theirs])))
            .reduce(Column::and)
            .ok_or_else(|| invalid_argument("join needs a column to join on; or use cross_join"))?;
        let joined = left.join_where(&right, &condition, how)?;

        let mut outputs = Vec::new();
        for &(ours, theirs) in &keys {
            let (ours, theirs) = (&self.columns[ours], &other.columns[theirs]);
            outputs.push(match how {
                JoinType::Right => Resolved::of(theirs),
                JoinType::Full => Resolved::new(joined.either(ours, theirs)?, &ours.name),
                _ => Resolved::of(ours),
            });
        }
        let is_key = |index: usize| {
            (keys.iter())
                .any(|&(ours, theirs)| index == ours || index == self.columns.len() + theirs)
        };
        let all = self
            .columns
            .iter()
            .chain(&*other.columns)
            .take(joined.columns.len());
        let rest = all.enumerate().filter(|&(index, _)| !is_key(index));
        outputs.extend(rest.map(|(_, column)| Resolved::of(column)));
        joined.project(outputs)
    }

    fn position(&self, side: &str, name: &str) -> Result<usize> {
        let found = (self.scope().named(None, name))
            .and_then(|found| found.ok_or_else(|| self.scope().unknown(name)))
            .map_err(|error| within(format_args!("on the {side} side of the join"), error))?;
        Ok((self.columns.iter())
            .take_while(|column| column.key != found.key)
            .count())
    }

    /// The key of a full join, from whichever side has the row.
    fn either(&self, ours: &Attribute, theirs: &Attribute) -> Result<Expr> {
        let resolver = self.resolver();
        let kinds = [resolver.kind(&ours.expr())?, resolver.kind(&theirs.expr())?];
        let common = self.session.dialect.common_type(&kinds[0], &kinds[1]);
        let sides = [ours, theirs]
            .into_iter()
            .zip(&kinds)
            .map(|(side, kind)| match &common {
                Some(common) if common != kind => Cast::implicit(side.expr(), common.clone()),
                _ => side.expr(),
            });
        Ok(coalesce(sides.collect()))
    }
}

fn join_type(how: &str) -> Result<JoinType> {
    Ok(match how.to_lowercase().replace('_', "").as_str() {
        "inner" | "cross" => JoinType::Inner,
        "left" | "leftouter" => JoinType::Left,
        "right" | "rightouter" => JoinType::Right,
        "full" | "outer" | "fullouter" => JoinType::Full,
        "semi" | "leftsemi" => JoinType::LeftSemi,
        "anti" | "leftanti" => JoinType::LeftAnti,
        _ => {
            return Err(invalid_argument(format!(
                "{} is not a kind of join. The kinds are: inner, left, right, full, left_semi, \
                 left_anti",
                quoted(how)
            )));
        }
    })
}
