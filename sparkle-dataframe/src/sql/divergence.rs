//! Warns of what runs in DataFusion's dialect, and would give another answer in Spark.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use datafusion::sql::sqlparser::ast::{
    AccessExpr, BinaryOperator, DataType, DateTimeField, Expr, Function, FunctionArg,
    FunctionArgExpr, FunctionArguments, Subscript, Value, Visit, visit_expressions,
};
use sparkle_runtime::__private::external;

/// Names, the numbers of arguments with which they differ (any if empty), and how.
const FUNCTIONS: &[(&[&str], &[usize], &str)] = &[
    (
        &["date_format", "to_char"],
        &[],
        "takes patterns such as %Y, not yyyy",
    ),
    (
        &["to_date", "to_timestamp"],
        &[2],
        "takes patterns such as %Y, not yyyy",
    ),
    (
        &["date_part", "datepart"],
        &[],
        "counts the days of the week from 0",
    ),
    (&["regexp_replace"], &[], "replaces only the first match"),
    (
        &["regexp_like"],
        &[],
        "lets \\d and \\w match all of Unicode",
    ),
    (
        &["ltrim", "rtrim", "trim"],
        &[2],
        "takes its arguments in the other order",
    ),
    (&["initcap"], &[], "starts a word after any punctuation"),
    (&["log"], &[1], "has the base 10"),
    (&["array_remove"], &[], "removes only the first match"),
    (&["array_sort"], &[], "puts nulls first"),
    (
        &["array_append", "array_prepend"],
        &[],
        "takes a null array as empty",
    ),
    (
        &["cardinality"],
        &[],
        "counts the items of inner arrays too",
    ),
    (&["element_at"], &[], "gives an array"),
    (&["struct"], &[], "names its fields c0, c1, …"),
    (
        &["first", "last", "first_value", "last_value"],
        &[2],
        "ignores its second argument",
    ),
    (&["median"], &[], "keeps the type of its column"),
    (
        &["ln", "log10", "log2"],
        &[],
        "does not give null for a number that is not above 0",
    ),
    (
        &["concat_ws"],
        &[],
        "spells arrays, doubles and timestamps in its own way",
    ),
    (
        &["nvl", "ifnull"],
        &[],
        "has DataFusion's rules for mixed types",
    ),
    (
        &["map"],
        &[2],
        "takes two arrays as its keys and its values",
    ),
    (
        &["regexp_count", "regexp_instr"],
        &[],
        "takes Rust's patterns, and other optional arguments",
    ),
];

const DECIMALS: (&str, &str) = (
    "decimal arithmetic",
    "has DataFusion's precisions and takes 1.5 as a double",
);

/// What a session has warned of.
#[derive(Debug, Default)]
pub struct Divergences(Mutex<HashSet<String>>);

impl Divergences {
    pub fn check_sql(&self, syntax: &impl Visit) {
        let _ = visit_expressions(syntax, |expr| {
            if let Expr::Function(call) = expr
                && let FunctionArguments::List(list) = &call.args
            {
                self.check_call(&call.name.to_string().to_lowercase(), list.args.len());
            }
            if let Some((what, how)) = of_syntax(expr) {
                self.warn(what, how);
            }
            ControlFlow::<()>::Continue(())
        });
    }

    pub fn check_call(&self, name: &str, arguments: usize) {
        let differs = |(names, counts, _): &&(&[&str], &[usize], &str)| {
            names.contains(&name) && (counts.is_empty() || counts.contains(&arguments))
        };
        if let Some((_, _, how)) = FUNCTIONS.iter().find(differs) {
            self.warn(name, how);
        }
    }

    fn warn(&self, what: &str, how: &str) {
        let mut warned = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if warned.insert(what.to_owned()) {
            external::warn(format_args!(
                "in this session {what} {how}, unlike Spark's. For Spark's answers, start it with \
                 SparkleSession::with_dialect(&sc, Dialect::Spark)"
            ));
        }
    }
}

fn first_argument(call: &Function) -> Option<&Expr> {
    match &call.args {
        FunctionArguments::List(list) => match list.args.first()? {
            FunctionArg::Unnamed(FunctionArgExpr::Expr(value)) => Some(value),
            _ => None,
        },
        _ => None,
    }
}

fn of_syntax(expr: &Expr) -> Option<(&'static str, &'static str)> {
    let number = |expr: &Expr| match expr {
        Expr::Value(constant) if let Value::Number(digits, _) = &constant.value => {
            Some(digits.clone())
        }
        _ => None,
    };
    let is_decimal = |expr: &Expr| match expr {
        Expr::Cast { data_type, .. } => matches!(data_type, DataType::Decimal(_)),
        _ => {
            number(expr).is_some_and(|digits| digits.contains('.') && !digits.contains(['e', 'E']))
        }
    };
    let is_position = |step: &AccessExpr| match step {
        AccessExpr::Subscript(Subscript::Index { index }) => {
            !matches!(index, Expr::Value(_)) || number(index).is_some()
        }
        _ => false,
    };
    match expr {
        Expr::CompoundFieldAccess { access_chain, .. } if access_chain.iter().any(is_position) => {
            Some(("array[index]", "counts from 1"))
        }
        Expr::Substring {
            substring_from: Some(start),
            ..
        } if number(start).is_none_or(|start| start == "0") => Some((
            "substring",
            "does not count a start below 0 from the end, or take 0 as 1",
        )),
        Expr::Extract {
            field: DateTimeField::Dow | DateTimeField::DayOfWeek,
            ..
        } => Some(("extract", "counts the days of the week from 0")),
        Expr::Floor { .. } | Expr::Ceil { .. } => {
            Some(("floor or ceil", "keeps a double a double"))
        }
        Expr::BinaryOp {
            left,
            op: BinaryOperator::Multiply | BinaryOperator::Divide,
            right,
        } if is_decimal(left) || is_decimal(right) => Some(DECIMALS),
        Expr::Function(call) => {
            let name = call.name.to_string().to_lowercase();
            match (name.as_str(), first_argument(call), &call.over) {
                ("avg" | "round", Some(value), _) if is_decimal(value) => Some(DECIMALS),
                ("collect_list" | "collect_set", _, Some(_)) => {
                    Some(("collect_list over a window", "keeps nulls"))
                }
                _ => None,
            }
        }
        _ => None,
    }
}
