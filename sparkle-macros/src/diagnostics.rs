//! Collects mistakes across all phases, so that each is reported, and reported once.

use std::fmt::Display;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Expr;

#[derive(Default)]
pub struct Diagnostics {
    errors: Vec<syn::Error>,
    /// Closures that the plan has no place for. They are emitted all the same, for editors.
    pub stranded: Vec<Expr>,
}

impl Diagnostics {
    pub fn error(&mut self, tokens: impl ToTokens, message: impl Display) {
        self.errors.push(syn::Error::new_spanned(tokens, message));
    }

    pub fn count(&self) -> usize {
        self.errors.len()
    }

    pub fn is_empty(&self) -> bool {
        self.errors.is_empty()
    }

    #[cfg(test)]
    pub fn messages(&self) -> String {
        self.errors
            .iter()
            .map(|error| format!("{error}\n"))
            .collect()
    }

    /// An expression whose type is rustc's error type, which silences all that would follow from it.
    pub fn into_expression(self) -> TokenStream {
        let errors = self.errors.into_iter().map(syn::Error::into_compile_error);
        quote!({ #(#errors)* })
    }
}
