//! The compiler behind `pipeline!`: parse, check, plan, optimise, emit. Depend on
//! `sparkle-dataflow`, which re-exports it.

#![cfg_attr(not(test), warn(unused_crate_dependencies))]

mod check;
mod closure;
mod compact;
mod derive;
mod diagnostics;
mod emit;
mod explain;
mod name_filter;
mod operators;
mod optimise;
mod parse;
mod plan;
mod rustdoc;
mod spans;
#[cfg(test)]
mod tests;

use proc_macro2::TokenStream;
use quote::ToTokens;

use diagnostics::Diagnostics;
use plan::Plan;

/// Takes the path of the `sparkle` crate as one token, and then the chain.
#[proc_macro]
pub fn pipeline(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let sparkle = tokens.next().into_token_stream();
    expand_pipeline(&sparkle, tokens.collect()).into()
}

/// Takes a chain, and gives its plan as a string literal.
#[proc_macro]
pub fn explain(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let (request, chain) = explain::Request::take_from(input.into());
    match compile(chain) {
        (plan, diagnostics) if diagnostics.is_empty() => request.answer(&plan).into_token_stream(),
        (_, diagnostics) => diagnostics.into_expression(),
    }
    .into()
}

// `sparkle` documents it, where it is re-exported.
#[proc_macro_derive(Record, attributes(record, serde))]
pub fn derive_record(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let expanded = derive::expand(syn::parse_macro_input!(input));
    (expanded.unwrap_or_else(syn::Error::into_compile_error)).into()
}

/// Gives a documented item for each operator, for the module `sparkle::operators`.
#[proc_macro]
pub fn operator_items(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
    operators::all()
        .map(rustdoc::item)
        .collect::<TokenStream>()
        .into()
}

/// Takes the name of a file in the calling package's `docs`, and gives its text for rustdoc.
#[proc_macro]
pub fn manual_page(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let file = syn::parse_macro_input!(input as syn::LitStr);
    rustdoc::page(&file).into()
}

fn expand_pipeline(sparkle: &TokenStream, chain: TokenStream) -> TokenStream {
    let (plan, diagnostics) = compile(chain);
    emit::emit(sparkle, plan, diagnostics)
}

/// With mistakes, the plan covers the chain up to the first of them.
fn compile(tokens: TokenStream) -> (Plan, Diagnostics) {
    let mut diagnostics = Diagnostics::default();
    let (mode, chain) = parse::parse(tokens, &mut diagnostics);
    let chain = check::check(chain, &mut diagnostics);
    let mut plan = plan::plan(chain, mode);
    optimise::optimise(&mut plan);
    (plan, diagnostics)
}
