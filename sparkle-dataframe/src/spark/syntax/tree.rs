//! What a statement says, before any name in it is looked up.

use datafusion::common::ScalarValue;
use datafusion::logical_expr::JoinType;

use crate::Column;
use crate::column::Node;
use crate::relational::SetOperation;

/// The expressions that only Spark's analyser knows.
#[derive(Debug)]
pub enum Form {
    /// A name, cut at its dots.
    Path(Vec<String>),
    /// `*`, or `within.*`.
    Star {
        within: Vec<String>,
        except: Vec<Vec<String>>,
    },
    /// A constant whose name does not follow from its value.
    Constant(ScalarValue, String),
    /// The names of a generator's columns.
    Aliases(Column, Vec<String>),
    /// `a[b]`.
    Item(Column, Column),
    /// `(a, b)`.
    Row(Vec<Column>),
    Call(Invocation),
    Lambda(Vec<String>, Column),
    BitwiseNot(Column),
    /// `IS TRUE`, `IS FALSE` or `IS UNKNOWN`.
    Is {
        input: Column,
        truth: Option<bool>,
        is_negated: bool,
    },
    /// `LIKE ANY` or `LIKE ALL`, and their negations.
    LikeEach {
        input: Column,
        patterns: Vec<Column>,
        ignores_case: bool,
        is_all: bool,
        is_negated: bool,
    },
    Subquery(Query),
    Exists(Query),
    InSubquery(Column, Query),
}

impl Form {
    pub fn column(self) -> Column {
        Node::Spark(Box::new(self)).column()
    }

    pub fn of(column: &Column) -> Option<&Self> {
        match &*column.0 {
            Node::Spark(form) => Some(form),
            _ => None,
        }
    }
}

/// A call of Spark's function of this name.
#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// In lower case.
    pub name: String,
    pub arguments: Vec<Column>,
    /// Whether SQL names the function, which may then be a registered closure.
    pub is_written: bool,
    pub is_distinct: bool,
    pub ignores_nulls: Option<bool>,
    pub within_group: Vec<Column>,
    pub filter: Option<Column>,
    pub over: Option<Over>,
    /// The operator that stands for the function, if it was written as one.
    pub operator: Option<&'static str>,
}

impl Invocation {
    pub fn new(name: &str, arguments: Vec<Column>) -> Self {
        Self {
            name: name.to_owned(),
            arguments,
            ..Self::default()
        }
    }

    pub fn column(self) -> Column {
        Form::Call(self).column()
    }
}

#[derive(Clone, Debug)]
pub enum Over {
    Named(String),
    Window(Window),
}

#[derive(Clone, Debug, Default)]
pub struct Window {
    pub partition: Vec<Column>,
    pub order: Vec<Column>,
    pub frame: Option<Frame>,
}

#[derive(Clone, Debug)]
pub struct Frame {
    /// `RANGE`, and not `ROWS`.
    pub is_range: bool,
    pub start: Bound,
    pub end: Bound,
}

/// Without a distance, a bound is `UNBOUNDED`.
#[derive(Clone, Debug)]
pub enum Bound {
    Preceding(Option<Column>),
    CurrentRow,
    Following(Option<Column>),
}

pub enum Statement {
    Query(Box<Query>),
    ShowFunctions,
}

#[derive(Debug)]
pub struct Query {
    pub with: Vec<Definition>,
    pub body: Body,
    pub order: Vec<Column>,
    /// `DISTRIBUTE BY`, which changes no row.
    pub distribution: Vec<Column>,
    pub limit: Option<Column>,
    pub offset: Option<Column>,
}

/// One query of a `WITH`.
#[derive(Debug)]
pub struct Definition {
    pub alias: Alias,
    pub query: Query,
    /// After `WITH RECURSIVE`: the most levels that it may take.
    pub recursion: Option<i32>,
}

#[derive(Debug)]
pub enum Body {
    Select(Box<Select>),
    Nested(Box<Query>),
    Set {
        operation: SetOperation,
        is_all: bool,
        sides: Vec<Body>,
    },
}

#[derive(Debug, Default)]
pub struct Select {
    pub is_distinct: bool,
    pub items: Vec<Column>,
    pub from: Option<Source>,
    pub filter: Option<Column>,
    pub group: Option<GroupBy>,
    pub having: Option<Column>,
    pub windows: Vec<(String, Over)>,
    pub qualify: Option<Column>,
}

impl Select {
    /// `SELECT *`.
    pub fn all() -> Self {
        let star = Form::Star {
            within: Vec::new(),
            except: Vec::new(),
        };
        Self {
            items: vec![star.column()],
            ..Self::default()
        }
    }
}

#[derive(Debug)]
pub enum GroupBy {
    All,
    Keys(Vec<Column>),
    /// Each choice of one set from each item.
    Sets(Vec<Sets>),
    /// `keys GROUPING SETS (…)`.
    KeysAndSets(Vec<Column>, Sets),
}

#[derive(Debug)]
pub enum Sets {
    One(Vec<Column>),
    Rollup(Vec<Vec<Column>>),
    Cube(Vec<Vec<Column>>),
    Listed(Vec<Sets>),
}

#[derive(Debug)]
pub struct Alias {
    pub name: String,
    pub columns: Vec<String>,
}

/// What stands after `FROM`.
#[derive(Debug)]
pub enum Source {
    View(Vec<String>),
    Query(Box<Query>),
    Values(Vec<Column>),
    Function(String, Vec<Column>),
    /// A source, and what is done to it in turn.
    Steps(Box<Source>, Vec<Step>),
}

#[derive(Debug)]
pub enum Step {
    Alias(Alias),
    Join {
        right: Source,
        how: JoinType,
        on: On,
        is_lateral: bool,
    },
    LateralView {
        generator: Column,
        is_outer: bool,
        alias: Alias,
    },
    Pivot {
        aggregates: Vec<Column>,
        columns: Vec<Column>,
        values: Vec<Column>,
    },
    Unpivot(Unpivot),
    SamplePercent(Column),
    SampleRows(Column),
}

#[derive(Debug)]
pub enum On {
    Always,
    Condition(Column),
    Using(Vec<String>),
    Natural,
}

#[derive(Debug)]
pub struct Unpivot {
    pub keeps_nulls: bool,
    pub value_names: Vec<String>,
    pub label_name: String,
    /// The columns that make each new row, and its label.
    pub groups: Vec<(Vec<Column>, Option<String>)>,
}
