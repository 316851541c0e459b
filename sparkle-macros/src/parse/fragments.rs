//! A user's `macro_rules!` puts an invisible group around each `$expr`. rustc ignores these in what
//! a procedural macro gives back, which would turn `$sum * 2` into `a + b * 2`.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::Expr;

use super::is_punct;
use crate::spans::generated_at;

/// Puts real parentheses wherever a fragment could otherwise bind with its neighbours.
pub fn keep_precedence(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let is_edge = |at: usize| {
        (tokens.get(at)).is_none_or(|token| is_punct(token, ',') || is_punct(token, ';'))
    };
    let keep = |(at, token): (usize, &TokenTree)| {
        let TokenTree::Group(group) = token else {
            return token.clone();
        };
        let is_exposed = group.delimiter() == Delimiter::None
            && !(is_edge(at.wrapping_sub(1)) && is_edge(at + 1))
            && syn::parse2(group.stream()).is_ok_and(|expr| binds_loosely(&expr));
        let (delimiter, span) = match is_exposed {
            true => (Delimiter::Parenthesis, generated_at(group.span())),
            false => (group.delimiter(), group.span()),
        };
        if !is_exposed && !holds_fragment(group.stream()) {
            return token.clone();
        }
        let mut kept = Group::new(delimiter, keep_precedence(group.stream()));
        kept.set_span(span);
        kept.into()
    };
    tokens.iter().enumerate().map(keep).collect()
}

fn holds_fragment(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| {
        matches!(token, TokenTree::Group(group)
            if group.delimiter() == Delimiter::None || holds_fragment(group.stream()))
    })
}

fn binds_loosely(expr: &Expr) -> bool {
    matches!(
        crate::closure::ungrouped(expr),
        Expr::Binary(_)
            | Expr::Cast(_)
            | Expr::Closure(_)
            | Expr::Field(_)
            | Expr::Range(_)
            | Expr::Reference(_)
            | Expr::Struct(_)
            | Expr::Unary(_)
    )
}
