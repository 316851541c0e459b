//! The few changes that the compiler makes inside a user's closure.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprClosure, Lit, Pat, ReturnType, parse_quote, parse_quote_spanned};

use super::uses::{bound_names, formatted_names, root_of};
use super::{Use, visit_uses};
use crate::emit::generated_at;

/// Points a closure's captures elsewhere. `target` gets each use with the place that it names, and
/// may give another place for it. A name that stands where it cannot be replaced, as in a format
/// string, is bound anew at the top of the body.
pub fn redirect(closure: &mut ExprClosure, target: &mut dyn FnMut(&Use<'_>) -> Option<Expr>) {
    let mut rebound: Vec<(Ident, Expr)> = Vec::new();
    visit_uses(closure, &mut |used| match (target(&used), used) {
        (Some(place), Use::Place(_, expr) | Use::Callee(_, expr)) => *expr = place,
        (Some(place), Use::Formatted(name) | Use::InMacro(name))
            if rebound.iter().all(|(known, _)| *known != name) =>
        {
            rebound.push((name, place));
        }
        _ => {}
    });
    if !rebound.is_empty() {
        let (names, places): (Vec<_>, Vec<_>) = rebound.into_iter().unzip();
        let body = &closure.body;
        *closure.body = parse_quote!({ #(let #names = &#places;)* #body });
    }
}

/// Gives `names` the macro's hygiene throughout a closure, so that binding them in the loop hides
/// nothing from later closures. That cannot be done for a name in a format string.
pub fn hide_parameters(closure: &ExprClosure, names: &[Ident]) -> Option<ExprClosure> {
    fn hide(tokens: TokenStream, names: &[Ident]) -> Option<TokenStream> {
        let hide_in = |token| match token {
            TokenTree::Ident(mut name) if names.contains(&name) => {
                name.set_span(generated_at(name.span()));
                Some(name.into())
            }
            TokenTree::Group(group) => {
                let mut hidden = Group::new(group.delimiter(), hide(group.stream(), names)?);
                hidden.set_span(group.span());
                Some(hidden.into())
            }
            TokenTree::Literal(literal) => match Lit::new(literal.clone()) {
                Lit::Str(text)
                    if formatted_names(&text)
                        .iter()
                        .any(|name| names.contains(name)) =>
                {
                    None
                }
                _ => Some(literal.into()),
            },
            other => Some::<TokenTree>(other),
        };
        tokens.into_iter().map(hide_in).collect()
    }
    syn::parse2(hide(closure.to_token_stream(), names)?).ok()
}

/// Makes `place.value()` a compile error where the place is an accumulator.
pub fn guard_accumulator_reads(closure: &mut ExprClosure) {
    #[derive(Default)]
    struct Reads(Vec<(Expr, Span)>);
    impl VisitMut for Reads {
        fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
            if call.method == "value" && call.args.is_empty() {
                self.0.push(((*call.receiver).clone(), call.method.span()));
            }
            visit_mut::visit_expr_method_call_mut(self, call);
        }

        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            let arguments = call.parse_body_with(
                syn::punctuated::Punctuated::<Expr, syn::Token![,]>::parse_terminated,
            );
            arguments
                .into_iter()
                .flatten()
                .for_each(|mut argument| self.visit_expr_mut(&mut argument));
        }
    }
    let mut reads = Reads::default();
    reads.visit_expr_mut(&mut closure.body);
    let text = |place: &Expr| place.to_token_stream().to_string();
    let mut captured = Vec::new();
    visit_uses(closure, &mut |used| {
        if let Use::Place(_, place) = used {
            captured.push(text(place));
        }
    });
    for (receiver, span) in reads.0 {
        let is_this = |place: &String| *place == text(&receiver);
        if captured.iter().any(is_this) {
            captured.retain(|place| !is_this(place));
            let body = &closure.body;
            *closure.body = parse_quote_spanned!(generated_at(span)=> {
                use __rt::NotAnAccumulator as _;
                #receiver.__sparkle_read(__rt::InsideTask);
                #body
            });
        }
    }
}

/// Borrows the parts of a sort key that are fields of the record. The record is owned by then, so
/// `|pair| pair.0` would otherwise fail for a key that the user knows as a `&str`.
pub fn borrow_sort_key(closure: &mut ExprClosure) {
    fn borrow(key: &mut Expr, params: &[Ident]) {
        match key {
            Expr::Tuple(tuple) => tuple.elems.iter_mut().for_each(|part| borrow(part, params)),
            Expr::Group(group) => borrow(&mut group.expr, params),
            Expr::Call(call) if call.func.to_token_stream().to_string().ends_with("Reverse") => {
                call.args.iter_mut().for_each(|part| borrow(part, params));
            }
            Expr::Field(_) | Expr::Index(_) | Expr::Unary(_)
                if root_of(key, true).is_some_and(|root| params.contains(root)) =>
            {
                *key = parse_quote!(&#key);
            }
            _ => {}
        }
    }
    fn copies_out(pattern: &Pat) -> bool {
        match pattern {
            Pat::Type(typed) => copies_out(&typed.pat),
            other => other.to_token_stream().to_string().contains('&'),
        }
    }
    if matches!(closure.output, ReturnType::Default) && !closure.inputs.iter().any(copies_out) {
        let params: Vec<Ident> = closure.inputs.iter().flat_map(bound_names).collect();
        borrow(&mut closure.body, &params);
    }
}
