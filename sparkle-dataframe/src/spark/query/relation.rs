//! The rows after `FROM`, and the names that their columns have there.

use std::sync::Arc;

use sparkle_runtime::Result;

use super::Planner;
use crate::DataFrame;
use crate::error::{Explain, invalid_argument, quoted};
use crate::relational::{self, Plan};
use crate::scope::Attribute;
use crate::spark::analyser::Analyser;
use crate::spark::syntax::Alias;
use crate::spark::typed::Typed;

/// The plan has the columns in any order, and may have more.
#[derive(Clone)]
pub struct Relation {
    pub plan: Plan,
    pub columns: Vec<Attribute>,
    pub hidden: Vec<Attribute>,
}

impl Relation {
    pub fn of(frame: DataFrame) -> Self {
        let unqualified = |column: &Attribute| Attribute {
            qualifier: None,
            ..column.clone()
        };
        Self {
            columns: frame.columns.iter().map(unqualified).collect(),
            plan: frame.plan,
            hidden: Vec::new(),
        }
    }

    pub fn analyser<'a>(&'a self, planner: Planner<'a>) -> Analyser<'a> {
        Analyser {
            hidden: &self.hidden,
            ..Analyser::new(planner, &self.columns, self.plan.schema())
        }
    }

    /// A copy that can stand beside the original in one plan.
    pub fn rekeyed(&self) -> Result<Self> {
        let mut copy = self.clone();
        let mut exprs = Vec::new();
        for column in copy.columns.iter_mut().chain(&mut copy.hidden) {
            let old = std::mem::replace(column, Attribute::new(&column.name));
            exprs.push(old.expr().alias(&column.key));
        }
        Ok(Self {
            plan: relational::project(&self.plan, exprs).explained()?,
            ..copy
        })
    }

    pub fn qualified(mut self, name: &str) -> Self {
        // The keys of a join's sides have lost their tables.
        self.hidden.retain(|column| column.qualifier.is_none());
        for column in &mut self.columns {
            column.qualifier = Some(name.to_owned());
        }
        self
    }

    pub fn aliased(mut self, Alias { name, columns }: &Alias) -> Result<Self> {
        if !columns.is_empty() && columns.len() != self.columns.len() {
            let (given, count) = (columns.len(), self.columns.len());
            return Err(invalid_argument(format!(
                "{} names {given} columns, but has {count}",
                quoted(name)
            )));
        }
        for (column, name) in self.columns.iter_mut().zip(columns) {
            column.name.clone_from(name);
        }
        Ok(self.qualified(name))
    }

    /// The plan with a column for each value too, and those columns.
    pub fn with_values(&self, values: Vec<Typed>) -> Result<(Plan, Vec<Attribute>)> {
        let added: Vec<_> = values
            .iter()
            .map(|value| Attribute::new(value.name()))
            .collect();
        if added.is_empty() {
            return Ok((Arc::clone(&self.plan), added));
        }
        let mut exprs = relational::columns(&self.plan);
        exprs.extend(
            values
                .into_iter()
                .zip(&added)
                .map(|(value, column)| value.expr.alias(&column.key)),
        );
        Ok((relational::compute(&self.plan, exprs).explained()?, added))
    }
}
