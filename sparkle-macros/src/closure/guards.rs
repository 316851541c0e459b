//! Checks on what a closure captures that need its type, and so are left to rustc.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::{Expr, ExprClosure, parse_quote_spanned};

use super::rewrite::prepend;
use super::uses::VERDICT;
use super::{Use, is_among, names_in_macros, visit_uses};
use crate::spans::generated_at;

/// Methods that change the standard collections that have them.
const CHANGING_METHODS: &[&str] = &[
    "append",
    "clear",
    "entry",
    "extend",
    "extend_from_slice",
    "get_mut",
    "insert",
    "pop",
    "push",
    "push_back",
    "push_front",
    "push_str",
    "remove",
    "retain",
];

/// Adds to `checks` the statements that must run before `closure` is made.
pub fn guard_captures(closure: &mut ExprClosure, checks: &mut Vec<TokenStream>) {
    // What is behind `#[cfg]` may not exist.
    if has_attribute(closure.body.to_token_stream()) {
        return;
    }
    let unsure = names_in_macros(closure);
    let (mut shared, mut verdicts) = (Vec::<Ident>::new(), Vec::new());
    visit_uses(closure, &mut |used| {
        let Use::Read(name, place, method) = used else {
            return;
        };
        if is_among(&name, &unsure) {
            return;
        }
        checks.extend(method.and_then(|method| check_method(place, method)));
        if matches!(place, Expr::Path(_)) && !is_among(&name, &shared) {
            let span = generated_at(name.span());
            let verdict = format_ident!("{VERDICT}{}", checks.len() + 1, span = span);
            checks.push(quote_spanned!(span=> let #verdict = __rt::shared(&#name);));
            // This captures nothing. If the check fails, rustc gives up on the closure's captures
            // here, and so does not report the same one again.
            verdicts.push(parse_quote_spanned!(span=> let _ = #verdict;));
            shared.push(name);
        }
    });
    prepend(closure, verdicts);
}

fn check_method(receiver: &Expr, method: &Ident) -> Option<TokenStream> {
    let span = generated_at(method.span());
    if method == "value" {
        return Some(quote_spanned! {span=>
            if false {
                use __rt::NotAnAccumulator as _;
                #receiver.__sparkle_read(__rt::InsideTask);
            }
        });
    }
    // An accumulator's updates are stored as records are.
    if method == "add" {
        return Some(quote_spanned! {span=> {
            let __mentions = __rt::Mentions::enrolled();
            if false {
                __mentions.note(__rt::choices!(), &#receiver);
            }
        }});
    }
    (CHANGING_METHODS.iter().any(|name| method == name))
        .then(|| quote_spanned!(span=> if false { __rt::on(&#receiver).change(); }))
}

fn has_attribute(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_attribute(group.stream()),
        TokenTree::Punct(punct) => punct.as_char() == '#',
        _ => false,
    })
}
