//! Finds where the source ends. This never reads the operator table, so a new operator cannot change
//! how a working program is read.

use proc_macro2::{Delimiter, TokenTree};
use syn::Expr;

use super::{Call, calls_in, method_call};
use crate::operators::{
    LATER_ACTIONS, SOURCE_ENDS, SOURCE_OPTIONS, SOURCES, UNWRAPPERS, nearly_ends_source,
};

/// The number of the source's tokens, and the context's method that makes it, if one does.
pub fn find_end(tokens: &[TokenTree]) -> (usize, Option<String>) {
    let conditions_end = conditions_end(tokens);
    for (at, call) in calls_in(tokens).filter(|(at, _)| *at >= conditions_end) {
        let name = call.name.to_string();
        if SOURCES.contains(&name.as_str()) {
            if let Some(rest) = after_known_source(&tokens[at..]) {
                return (tokens.len() - rest.len(), Some(name));
            }
        } else if ends_any_source(&call) {
            return (at, None);
        }
    }
    (tokens.len(), None)
}

/// Like [`find_end`], for a chain that is no operand and so may end in an action.
pub fn find_end_in_whole(tokens: &[TokenTree]) -> (usize, Option<String>) {
    let (end, source_kind) = find_end(tokens);
    let later_action = (1..end).find(|&at| {
        method_call(&tokens[at..]).is_some_and(|(call, rest)| {
            rest.is_empty()
                && LATER_ACTIONS.contains(&call.name.to_string().as_str())
                && matches!(&call.arguments[..], [function] if !matches!(function, Expr::Lit(_)))
        })
    });
    (later_action.unwrap_or(end), source_kind)
}

/// What follows a source of the context and its options. Any call there is an operator, known yet or
/// not. `None` if what follows shows that this is the user's own method.
fn after_known_source(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let (_, mut rest) = method_call(tokens)?;
    while let Some((call, after)) = method_call(rest) {
        let name = call.name.to_string();
        if !SOURCE_OPTIONS.contains(&name.as_str()) {
            return (!UNWRAPPERS.contains(&name.as_str())).then_some(rest);
        }
        rest = after;
    }
    rest.is_empty().then_some(rest)
}

/// A misspelt operator does too, where it cannot well be anything else.
fn ends_any_source(call: &Call) -> bool {
    let name = call.name.to_string();
    let takes_closure =
        (call.arguments.iter()).any(|argument| matches!(argument, Expr::Closure(_)));
    SOURCE_ENDS.contains(&name.as_str())
        || (takes_closure || name.contains(char::is_uppercase)) && nearly_ends_source(&name)
}

/// A source may be an `if` or a `match`, whose conditions hold no operators.
fn conditions_end(tokens: &[TokenTree]) -> usize {
    let is_block = |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    match tokens.first() {
        Some(TokenTree::Ident(keyword)) if keyword == "if" || keyword == "match" => {
            tokens.iter().rposition(is_block).unwrap_or(0)
        }
        _ => 0,
    }
}
