//! Writes the plan as Rust: one `let` for each node. Algorithms stay in the runtime, which emitted
//! code knows as `__rt`.

mod call;
mod captures;
mod fused;
mod sink;
mod step;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::closure;
use crate::diagnostics::Diagnostics;
use crate::plan::{Node, NodeId, Plan, Value};

/// Where generated tokens stand. Errors point at `span`, but names stay apart from the user's, and
/// lints know that the user did not write them.
pub fn generated_at(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

fn node_name(node: NodeId) -> Ident {
    format_ident!("__node{}", node + 1, span = Span::mixed_site())
}

fn value(value: &Value, span: Span) -> TokenStream {
    match value {
        Value::Given(name) => quote!(#name),
        Value::Optional(Some(name)) => quote_spanned!(name.span()=> __rt::Some(#name)),
        Value::Optional(None) => quote_spanned!(span=> __rt::None),
        Value::Default(item) => {
            let item = Ident::new(item, span);
            quote_spanned!(span=> __rt::#item)
        }
    }
}

pub fn emit(sparkle: &TokenStream, plan: Plan, mut diagnostics: Diagnostics) -> TokenStream {
    let span = Span::mixed_site();
    let (patterns, values): (Vec<_>, Vec<_>) = plan
        .hoisted
        .into_iter()
        .map(|hoisted| (hoisted.pattern, hoisted.value))
        .unzip();
    let mut nodes: Vec<TokenStream> = (plan.nodes.into_iter())
        .map(|node| match node {
            Node::Loop(fused) => fused::emit(fused),
            Node::Call(call) => call::emit(call),
        })
        .collect();
    let last = nodes.pop();
    let names = (0..nodes.len()).map(node_name);
    // Unlike `let`, `match` keeps the arguments' temporaries alive.
    let pipeline = quote_spanned! {span=>
        match (#(#values,)*) {
            (#(#patterns,)*) => {
                #(let #names = #nodes;)*
                #last
            }
        }
    };
    if diagnostics.is_empty() {
        return quote_spanned!(span=> { use #sparkle::__private::{self as __rt, Uncompared as _}; #pipeline });
    }
    let stranded = std::mem::take(&mut diagnostics.stranded)
        .into_iter()
        .map(stranded);
    let errors = diagnostics.into_expression();
    // The rest is emitted too, so that editors can still complete inside closures.
    quote_spanned! {span=> {
        use #sparkle::__private::{self as __rt, Uncompared as _};
        let __unknown = #errors;
        let _ = #pipeline;
        #(#stranded)*
        __unknown
    }}
}

/// An argument outside the plan. A closure's parameters get the error type, so nothing in it is
/// reported for lack of theirs.
fn stranded(mut argument: syn::Expr) -> TokenStream {
    let span = Span::mixed_site();
    let Some(closure) = closure::tail_closure(&mut argument) else {
        return TokenStream::new();
    };
    let (patterns, body) = (closure.inputs.iter(), &closure.body);
    quote_spanned!(span=> let _ = || { #(let #patterns = __unknown;)* #body };)
}
