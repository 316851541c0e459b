//! Spark's names for the columns of a query that have no alias.

use datafusion::sql::sqlparser::ast::{
    Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, SelectItem, SetExpr, Value,
};

/// The name of each item that is selected; `None` for one that stands for many columns.
pub fn select_list(query: &SetExpr) -> Vec<Option<String>> {
    let name = |item: &SelectItem| match item {
        SelectItem::UnnamedExpr(expr) => Some(of_output(expr)),
        SelectItem::ExprWithAlias { alias, .. } => Some(alias.value.clone()),
        _ => None,
    };
    match query {
        SetExpr::Select(select) => select.projection.iter().map(name).collect(),
        SetExpr::Query(inner) => select_list(&inner.body),
        SetExpr::SetOperation { left, .. } => select_list(left),
        _ => Vec::new(),
    }
}

/// Names the columns before the first wildcard and after the last.
pub fn output_names(written: &[Option<String>], mut planned: Vec<String>) -> Vec<String> {
    if written.iter().all(Option::is_some) && written.len() != planned.len() {
        return planned;
    }
    let leading = written.iter().map_while(Option::as_ref);
    for (name, written) in planned.iter_mut().zip(leading) {
        name.clone_from(written);
    }
    let trailing = written.iter().rev().map_while(Option::as_ref);
    for (name, written) in planned.iter_mut().rev().zip(trailing) {
        name.clone_from(written);
    }
    planned
}

pub fn of_output(expr: &Expr) -> String {
    match expr {
        Expr::Identifier(name) => name.value.clone(),
        Expr::CompoundIdentifier(path) if let Some(name) = path.last() => name.value.clone(),
        Expr::Nested(inner) => of_output(inner),
        Expr::Cast { expr: inner, .. }
            if matches!(**inner, Expr::Identifier(_) | Expr::CompoundIdentifier(_)) =>
        {
            of_output(inner)
        }
        Expr::BinaryOp { left, op, right } => {
            format!("({} {op} {})", of_operand(left), of_operand(right))
        }
        Expr::Value(constant) => match &constant.value {
            Value::SingleQuotedString(text) | Value::DoubleQuotedString(text) => text.clone(),
            other => other.to_string(),
        },
        Expr::Function(call) => of_call(call).unwrap_or_else(|| call.to_string()),
        other => other.to_string(),
    }
}

fn of_operand(expr: &Expr) -> String {
    match expr {
        Expr::Cast { .. } => expr.to_string(),
        _ => of_output(expr),
    }
}

fn of_call(call: &Function) -> Option<String> {
    let FunctionArguments::List(list) = &call.args else {
        return None;
    };
    let name = call.name.to_string().to_lowercase();
    if name == "explode" || name == "explode_outer" {
        return Some("col".into());
    }
    let argument = |argument: &FunctionArg| match argument {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => of_operand(expr),
        FunctionArg::Unnamed(FunctionArgExpr::Wildcard) => "1".into(),
        other => other.to_string(),
    };
    let arguments: Vec<_> = list.args.iter().map(argument).collect();
    let distinct = (list.duplicate_treatment).map_or(String::new(), |word| format!("{word} "));
    let is_plain = call.over.is_none() && call.filter.is_none();
    is_plain.then(|| format!("{name}({distinct}{})", arguments.join(", ")))
}
