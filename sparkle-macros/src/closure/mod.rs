//! Reads and adjusts users' closures, so that several can share one loop and keep their meaning.

mod fields;
mod format;
mod guards;
mod rewrite;
mod uses;

use proc_macro2::Ident;
use syn::{Expr, ExprClosure, Stmt};

pub use fields::{name_of, parameter, used_fields, used_fields_at, visit_mentions};
pub use guards::guard_captures;
pub use rewrite::{borrow_sort_key, hide_parameters, prepend, redirect, replace_root};
pub use uses::{LENT, Use, bound_names, mentioned_names, names_in_macros, visit_uses};

/// Whether two names stand for one variable. A `macro_rules!` keeps its own names apart from its
/// caller's, and stable Rust shows that only in how a span prints.
pub fn is_same(a: &Ident, b: &Ident) -> bool {
    a == b && format!("{:?}", a.span()) == format!("{:?}", a.span().resolved_at(b.span()))
}

pub fn is_among(name: &Ident, names: &[Ident]) -> bool {
    names.iter().any(|other| is_same(name, other))
}

/// Looks through the invisible group of a `macro_rules!` fragment.
pub fn ungrouped(mut expr: &Expr) -> &Expr {
    while let Expr::Group(group) = expr {
        expr = &group.expr;
    }
    expr
}

/// The closure that `expr` is, or that its block ends with.
pub fn tail_closure(expr: &mut Expr) -> Option<&mut ExprClosure> {
    match expr {
        Expr::Closure(closure) => Some(closure),
        Expr::Group(group) => tail_closure(&mut group.expr),
        Expr::Paren(paren) => tail_closure(&mut paren.expr),
        Expr::Block(block) if block.label.is_none() => match block.block.stmts.last_mut()? {
            Stmt::Expr(tail, None) => tail_closure(tail),
            _ => None,
        },
        _ => None,
    }
}

/// The statements before the closure that `expr` ends with, and that closure.
pub fn split_setup(expr: &Expr) -> Option<(Vec<Stmt>, ExprClosure)> {
    match expr {
        Expr::Closure(closure) => Some((Vec::new(), closure.clone())),
        Expr::Group(group) => split_setup(&group.expr),
        Expr::Paren(paren) => split_setup(&paren.expr),
        Expr::Block(block) if block.label.is_none() => {
            let (Stmt::Expr(tail, None), setup) = block.block.stmts.split_last()? else {
                return None;
            };
            let (inner, closure) = split_setup(tail)?;
            Some((setup.iter().cloned().chain(inner).collect(), closure))
        }
        _ => None,
    }
}
