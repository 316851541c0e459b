//! Joins in SQL.

use datafusion::logical_expr::{JoinType, Operator};
use sparkle_runtime::Result;

use super::Planner;
use super::relation::Relation;
use super::select::by_row;
use crate::error::{Explain, unsupported, within};
use crate::relational::{self, all_of};
use crate::scope::{Attribute, Scope};
use crate::spark::operators;
use crate::spark::syntax::{On, Source};

impl Planner<'_> {
    pub(super) fn join(
        self,
        left: Relation,
        right: &Source,
        how: JoinType,
        on: &On,
        is_lateral: bool,
    ) -> Result<Relation> {
        let right = match is_lateral {
            true => Planner {
                outer: Some(&left.analyser(self)),
                ..self
            }
            .source(right)?,
            false => self.source(right)?,
        };
        let pairs = Relation {
            plan: relational::join(&left.plan, &right.plan, JoinType::Inner, Vec::new())
                .explained()?,
            columns: [&left.columns[..], &right.columns].concat(),
            hidden: [&left.hidden[..], &right.hidden].concat(),
        };
        let (keys, analyser) = (self.keys(&left, &right, on)?, pairs.analyser(self));
        let mut conditions = Vec::new();
        for (ours, theirs) in &keys {
            conditions.push(
                operators::binary(
                    analyser.column(ours)?,
                    Operator::Eq,
                    analyser.column(theirs)?,
                )?
                .expr,
            );
        }
        if let On::Condition(condition) = on {
            conditions.push(by_row(analyser.condition(condition)?, "ON")?.expr);
        }
        let plan = match how {
            JoinType::Inner | JoinType::Left if is_lateral => {
                relational::lateral_join(&left.plan, &right.plan, how, all_of(conditions))
            }
            _ if is_lateral => {
                return Err(unsupported("a LATERAL join that is neither inner nor left"));
            }
            JoinType::Inner if conditions.is_empty() => Ok(pairs.plan.clone()),
            _ => relational::join_where(&left.plan, &right.plan, how, all_of(conditions)),
        };
        let sides = if matches!(how, JoinType::LeftSemi | JoinType::LeftAnti) {
            left
        } else {
            pairs
        };
        self.with_keys_merged(
            Relation {
                plan: plan.explained()?,
                ..sides
            },
            keys,
            how,
        )
    }

    fn keys(
        self,
        left: &Relation,
        right: &Relation,
        on: &On,
    ) -> Result<Vec<(Attribute, Attribute)>> {
        let is_shared = |column: &&Attribute| {
            right
                .columns
                .iter()
                .any(|other| other.is_named(&column.name))
        };
        let names = match on {
            On::Using(names) => names.clone(),
            On::Natural => left
                .columns
                .iter()
                .filter(is_shared)
                .map(|column| column.name.clone())
                .collect(),
            On::Always | On::Condition(_) => Vec::new(),
        };
        let find = |side: &Relation, name: &String| match side
            .analyser(self)
            .find_column(std::slice::from_ref(name))?
        {
            Some((column, _)) => Ok(column.clone()),
            None => Err(within(
                "on one side of USING",
                Scope(&side.columns).unknown(name),
            )),
        };
        names
            .iter()
            .map(|name| Ok((find(left, name)?, find(right, name)?)))
            .collect()
    }

    /// Each pair of keys becomes one column, at the front.
    fn with_keys_merged(
        self,
        mut rows: Relation,
        keys: Vec<(Attribute, Attribute)>,
        how: JoinType,
    ) -> Result<Relation> {
        let mut merged: Vec<_> = (keys
            .iter()
            .map(|(ours, theirs)| if how == JoinType::Right { theirs } else { ours }))
        .cloned()
        .collect();
        if how == JoinType::Full {
            let analyser = rows.analyser(self);
            let either = |(ours, theirs): &(Attribute, Attribute)| {
                Ok(analyser
                    .apply(
                        "coalesce",
                        vec![analyser.column(ours)?, analyser.column(theirs)?],
                    )?
                    .titled(&ours.name))
            };
            (rows.plan, merged) =
                rows.with_values(keys.iter().map(either).collect::<Result<_>>()?)?;
        }
        let is_key = |column: &mut Attribute| {
            keys.iter()
                .any(|(ours, theirs)| column.key == ours.key || column.key == theirs.key)
        };
        let sides: Vec<_> = rows.columns.extract_if(.., is_key).collect();
        rows.hidden.extend(
            sides
                .into_iter()
                .filter(|side| merged.iter().all(|column| column.key != side.key)),
        );
        rows.columns.splice(..0, merged);
        Ok(rows)
    }
}
