//! A loop is one closure, so it captures in one way. If any of the user's closures moves, the loop
//! does, and the others' captures are borrowed beforehand.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::{ExprClosure, Token, parse_quote_spanned};

use super::generated_at;
use crate::closure::{Use, mentioned_names, redirect};

pub struct Captures {
    /// Statements to put before the loop's closure.
    pub borrows: TokenStream,
    pub keyword: Option<Token![move]>,
}

pub fn unify(mut closures: Vec<&mut ExprClosure>) -> Captures {
    let mut keyword = None;
    closures.retain_mut(|closure| match closure.capture.take() {
        Some(moves) if !mentioned_names(closure).is_empty() => {
            keyword.get_or_insert(moves);
            false
        }
        _ => true,
    });
    let mut borrows = TokenStream::new();
    let mut count = 0_usize;
    for closure in closures.into_iter().filter(|_| keyword.is_some()) {
        redirect(closure, &mut |used| {
            // A name that is called is left alone: a generic function would be tied to one lifetime.
            let (name, place): (&Ident, _) = match used {
                Use::Place(name, place) => (name, place.to_token_stream()),
                Use::Formatted(name) => (name, name.to_token_stream()),
                _ => return None,
            };
            let span = generated_at(name.span());
            count += 1;
            let borrowed = format_ident!("__borrowed{count}", span = span);
            borrows.extend(quote_spanned!(span=> let #borrowed = &#place;));
            Some(parse_quote_spanned!(span=> (*#borrowed)))
        });
    }
    Captures { borrows, keyword }
}
