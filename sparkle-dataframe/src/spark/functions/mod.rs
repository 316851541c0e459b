//! The functions that Spark's dialect accepts. docs/architecture.md says how to add one.

mod aggregates;
mod arrays;
mod attempts;
mod collecting;
mod conditionals;
mod date_texts;
mod dates;
mod formats;
mod generators;
mod grouping;
mod hashes;
mod instants;
mod json;
mod lambdas;
mod maps;
mod numbers;
mod operators;
mod regex;
mod rounding;
mod statistics;
mod text;
mod windows;

use std::ops::RangeInclusive;

use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use super::kit::Call;

const FAMILIES: &[&[Function]] = &[
    aggregates::ALL,
    arrays::ALL,
    attempts::ALL,
    collecting::ALL,
    conditionals::ALL,
    date_texts::ALL,
    dates::ALL,
    formats::ALL,
    generators::ALL,
    grouping::ALL,
    hashes::ALL,
    instants::ALL,
    json::ALL,
    lambdas::ALL,
    maps::ALL,
    numbers::ALL,
    operators::ALL,
    regex::ALL,
    rounding::ALL,
    statistics::ALL,
    text::ALL,
    windows::ALL,
];

/// The end of an arity that has none.
pub const MANY: usize = usize::MAX;

type Build = fn(&mut Call) -> Result<Expr>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Also a window function.
    Scalar,
    Aggregate,
    Generator,
}

pub struct Function {
    /// The name and its aliases, in lower case, between spaces.
    names: &'static str,
    pub arity: RangeInclusive<usize>,
    pub role: Role,
    pub build: Build,
}

impl Function {
    pub const fn new(names: &'static str, arity: RangeInclusive<usize>, build: Build) -> Self {
        Self {
            names,
            arity,
            role: Role::Scalar,
            build,
        }
    }

    pub const fn aggregate(
        names: &'static str,
        arity: RangeInclusive<usize>,
        build: Build,
    ) -> Self {
        Self {
            names,
            arity,
            role: Role::Aggregate,
            build,
        }
    }

    pub const fn generator(
        names: &'static str,
        arity: RangeInclusive<usize>,
        build: Build,
    ) -> Self {
        Self {
            names,
            arity,
            role: Role::Generator,
            build,
        }
    }
}

fn all() -> impl Iterator<Item = (&'static str, &'static Function)> {
    (FAMILIES.iter().copied().flatten())
        .flat_map(|function| function.names.split(' ').map(move |name| (name, function)))
}

pub fn find(name: &str) -> Option<&'static Function> {
    all()
        .find(|(own, _)| *own == name)
        .map(|(_, function)| function)
}

/// In the order of the alphabet.
pub fn names() -> Vec<&'static str> {
    let mut names: Vec<_> = all().map(|(name, _)| name).collect();
    names.sort_unstable();
    names
}
