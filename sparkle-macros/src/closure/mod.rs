//! Reads and adjusts users' closures, so that several can share one loop and keep their meaning.

mod rewrite;
mod uses;

use syn::{Expr, ExprClosure, Stmt};

pub use rewrite::{borrow_sort_key, guard_accumulator_reads, hide_parameters, redirect};
pub use uses::{Use, bound_names, mentioned_names, visit_uses};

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
