//! Writes the plan as Rust: one `let` for each node. Algorithms stay in the runtime, which emitted
//! code knows as `__rt`.

mod call;
mod captures;
mod fused;
mod mentions;
mod reading;
mod sink;
mod step;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Expr;
use syn::visit_mut::{self, VisitMut};

use crate::closure;
use crate::diagnostics::Diagnostics;
use crate::operators::Sink;
use crate::plan::{Node, NodeId, Plan, Value};
use crate::spans::generated_at;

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
    // With the user's own span, so that an editor shows the operator's documentation on its name.
    let items = (plan.written.iter()).map(|place| Ident::new(place.operator.name, place.span));
    let preamble = quote_spanned! {span=>
        use #sparkle::__private::{self as __rt, Uncompared as _};
        #(let _ = #sparkle::operators::#items;)*
    };
    let (is_kept, checks) = (plan.is_kept(), plan.checks);
    let (patterns, values): (Vec<_>, Vec<_>) = plan
        .hoisted
        .into_iter()
        .map(|hoisted| (hoisted.pattern, hoisted.value))
        .unzip();
    let is_routed: Vec<bool> = (plan.nodes.iter())
        .map(|node| matches!(node, Node::Loop(fused) if matches!(fused.sink, Sink::Keyed("Router", _))))
        .collect();
    let count = plan.nodes.len();
    let mut nodes: Vec<TokenStream> = (plan.nodes.into_iter().zip(1..))
        .map(|(node, number)| match node {
            Node::Loop(fused) => fused::emit(fused, is_kept),
            Node::Call(call) => {
                let matched = call.operand().filter(|&operand| is_routed[operand]);
                let span = generated_at(call.place.span);
                match call::emit(call, matched) {
                    last if number == count => mentions::of_value(&last, span),
                    call => call,
                }
            }
        })
        .collect();
    let last = nodes.pop();
    let names = (0..nodes.len()).map(node_name);
    // Unlike `let`, `match` keeps the arguments' temporaries alive.
    let pipeline = quote_spanned! {span=>
        match (#(#values,)*) {
            (#(#patterns,)*) => {
                #(#checks)*
                #(let #names = #nodes;)*
                #last
            }
        }
    };
    if diagnostics.is_empty() {
        return quote_spanned!(span=> { #preamble #pipeline });
    }
    let stranded = std::mem::take(&mut diagnostics.stranded)
        .into_iter()
        .map(stranded);
    let errors = diagnostics.into_expression();
    // The rest is emitted too, so that editors can still complete inside closures.
    quote_spanned! {span=> {
        #preamble
        let __unknown = #errors;
        let _ = #pipeline;
        #[allow(unused)]
        { #(#stranded)* }
        __unknown
    }}
}

/// The closures of an argument outside the plan. Their parameters get the error type, so nothing in
/// them is reported for lack of theirs.
fn stranded(mut argument: Expr) -> TokenStream {
    struct Closures(TokenStream);
    impl VisitMut for Closures {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            let Some((setup, closure)) = closure::split_setup(expr) else {
                return visit_mut::visit_expr_mut(self, expr);
            };
            let (asyncness, patterns) = (closure.asyncness, closure.inputs.iter());
            let body = &closure.body;
            self.0.extend(quote_spanned! {Span::mixed_site()=> {
                #(#setup)*
                let _ = #asyncness || { #(let #patterns = __unknown;)* #body };
            }});
        }
    }
    let mut closures = Closures(TokenStream::new());
    closures.visit_expr_mut(&mut argument);
    closures.0
}
