//! Parses a call's arguments. One that is half-typed is passed on as it is: rustc then reports it,
//! and an editor can complete inside it.

use proc_macro2::{TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Expr, ExprClosure, Token};

use super::is_punct;

pub fn parse(tokens: TokenStream) -> Vec<Expr> {
    match Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens.clone()) {
        Ok(arguments) => arguments.into_iter().collect(),
        Err(_) => parse_half_typed(&tokens.into_iter().collect::<Vec<_>>()),
    }
}

fn parse_half_typed(mut tokens: &[TokenTree]) -> Vec<Expr> {
    let mut arguments = Vec::new();
    while !tokens.is_empty() {
        let head = closure_head_length(tokens);
        let end = (head..tokens.len())
            .find(|&at| is_punct(&tokens[at], ','))
            .unwrap_or(tokens.len());
        let (head, body) = tokens[..end].split_at(head);
        // rustc reports an unfinished expression at the brace that follows it.
        let last = tokens[end.saturating_sub(1)].span();
        arguments.push(syn::parse2(quote!(#(#head)* #(#body)*)).unwrap_or_else(
            |_| match syn::parse2::<ExprClosure>(quote!(#(#head)* {})) {
                Ok(mut closure) => {
                    *closure.body = Expr::Verbatim(quote_spanned!(last=> { #(#body)* }));
                    Expr::Closure(closure)
                }
                Err(_) => Expr::Verbatim(quote_spanned!(last=> { #(#head)* #(#body)* })),
            },
        ));
        tokens = tokens.get(end + 1..).unwrap_or_default();
    }
    arguments
}

/// The tokens up to a closure's second bar; none if these do not start a closure.
fn closure_head_length(tokens: &[TokenTree]) -> usize {
    let first_bar = usize::from(matches!(&tokens[0], TokenTree::Ident(word) if word == "move"));
    if !tokens
        .get(first_bar)
        .is_some_and(|token| is_punct(token, '|'))
    {
        return 0;
    }
    (first_bar + 1..tokens.len())
        .find(|&at| is_punct(&tokens[at], '|'))
        .map_or(tokens.len(), |bar| bar + 1)
}
