//! What each narrow operator does to `__record`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprClosure, Pat};

use super::fused::state_name;
use super::value;
use crate::closure::{bound_names, hide_parameters, is_among, ungrouped};
use crate::operators::{Gives, Step};
use crate::plan::LoopStep;
use crate::spans::generated_at;

/// A user's closure, ready to be applied inside the loop.
pub struct Applied {
    whole: ExprClosure,
    /// The closure in a form whose parameters the loop may bind, if there is one.
    inlinable: Option<ExprClosure>,
}

impl Applied {
    pub fn new(closure: ExprClosure, later_names: &[Ident]) -> Self {
        let mut clashing: Vec<Ident> = closure.inputs.iter().flat_map(bound_names).collect();
        clashing.retain(|name| is_among(name, later_names));
        let inlinable = match clashing.is_empty() {
            _ if closure.lifetimes.is_some() => None,
            true => Some(closure.clone()),
            false => hide_parameters(&closure, &clashing),
        };
        Self {
            whole: closure,
            inlinable,
        }
    }

    /// Binds the result to `__record` for `then`. The parameters live to the end of the loop's turn, so the
    /// result may borrow from them. `through` is the runtime's function that states its type.
    fn to(&self, arguments: &[&str], through: &str, then: &TokenStream, span: Span) -> TokenStream {
        let through = Ident::new(through, span);
        let arguments: Vec<_> = arguments
            .iter()
            .map(|name| Ident::new(name, span))
            .collect();
        let Some(ExprClosure {
            inputs_begin,
            inputs,
            inputs_end,
            output,
            body,
            ..
        }) = &self.inlinable
        else {
            let call = Ident::new(
                if arguments.len() == 1 {
                    "call"
                } else {
                    "call2"
                },
                span,
            );
            let closure = &self.whole;
            return quote_spanned!(span=> let __record = __rt::#through(|| __rt::#call(#(#arguments,)* #closure)); #then);
        };
        // With the user's bars, rustc names variables in its errors, but clippy objects to `|| f()`.
        let bars = match ungrouped(body) {
            Expr::Call(call) if call.args.is_empty() => quote_spanned!(span=> ||),
            _ => quote!(#inputs_begin #inputs_end),
        };
        let applied =
            quote_spanned!(span=> let __record = __rt::#through(#bars #output #body); #then);
        (inputs.iter().zip(&arguments)).rfold(applied, |then, (pattern, argument)| {
            bind(pattern, argument, &then, span)
        })
    }
}

/// Prefers `if let`, because clippy compares the names of all `let`s that are in scope together, and
/// these come from separate closures.
fn bind(pattern: &Pat, argument: &Ident, then: &TokenStream, span: Span) -> TokenStream {
    match pattern {
        Pat::Type(typed) => {
            let (ty, bound) = (&typed.ty, bind(&typed.pat, argument, then, span));
            quote_spanned!(span=> let #argument: #ty = #argument; #bound)
        }
        _ if always_matches(pattern) && !bound_names(pattern).is_empty() => {
            quote_spanned!(span=> if let #pattern = #argument { #then })
        }
        _ => quote_spanned!(span=> let #pattern = #argument; #then),
    }
}

fn always_matches(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(binder) => binder.subpat.is_none() && !bound_names(pattern).is_empty(),
        Pat::Reference(reference) => always_matches(&reference.pat),
        Pat::Tuple(tuple) => tuple.elems.iter().all(always_matches),
        Pat::Rest(_) | Pat::Wild(_) => true,
        _ => false,
    }
}

/// For a step that keeps state, the runtime's `PerTask` that starts it in each task.
pub fn per_task(step: &LoopStep) -> Option<TokenStream> {
    let span = generated_at(step.place.span);
    let values = step.values.iter().map(|given| value(given, span));
    match step.step {
        Step::Sample => Some(quote_spanned!(span=> __rt::Sampling::new(#(#values),*))),
        Step::UniqueId => Some(quote_spanned!(span=> __rt::UniqueIds)),
        _ => None,
    }
}

pub fn emit(
    step: &LoopStep,
    position: usize,
    closure: Option<Applied>,
    rest: &TokenStream,
) -> TokenStream {
    let span = generated_at(step.place.span);
    let apply_to = |arguments: &[&str], through, then: &TokenStream| match &closure {
        Some(closure) => closure.to(arguments, through, then, span),
        None => then.clone(),
    };
    let apply = |through, then: &TokenStream| apply_to(&["__record"], through, then);
    let whole = closure
        .as_ref()
        .map(|closure| closure.whole.to_token_stream());
    let state = state_name(position);
    let each = quote_spanned!(span=> for __record in __record { #rest });
    let split = quote_spanned!(span=> let (__key, __record) = __rt::pair(__record););
    let without_index = quote_spanned!(span=> let (_, __record) = __record;);
    let or_fail = quote_spanned! {span=>
        let __record = match __record {
            __rt::Ok(__record) => __record,
            __rt::Err(__error) => return __rt::Err(__rt::on(&__error).failure(__error)),
        };
    };
    let code = |first: &TokenStream, second: &TokenStream| quote!(#first #second);
    let each_or_fail =
        quote_spanned!(span=> #or_fail let __record = __rt::several(|| __record); #each);
    let partition = |arguments: &[&str], gives| match gives {
        Gives::Records => {
            let operator = Ident::new(step.place.operator.name, span);
            let each = quote_spanned!(span=> let (__given, __record) = __record; __given.#operator(); #each);
            apply_to(arguments, "several_of_type", &each)
        }
        Gives::RecordsOrError => apply_to(arguments, "fallible", &each_or_fail),
    };
    let effect = || {
        apply(
            "body",
            &quote_spanned!(span=> __rt::on(&__record).effect(__record); #rest),
        )
    };
    let fallible_effect = || {
        let then = quote_spanned! {span=>
            if let __rt::Err(__error) = __record {
                __rt::on(&__error).boxed_if_unknown();
                return __rt::Err(__rt::on(&__error).failure(__error));
            }
            #rest
        };
        apply("fallible_effect", &then)
    };
    match step.step {
        Step::Map => apply("body", rest),
        Step::FlatMap => apply("several", &each),
        Step::TryMap => apply("fallible", &code(&or_fail, rest)),
        Step::TryFlatMap => apply("fallible", &each_or_fail),
        Step::Foreach => effect(),
        Step::TryForeach => fallible_effect(),
        Step::Filter => {
            quote_spanned!(span=> if !__rt::test(&__record, #whole) { continue; } #rest)
        }
        Step::Inspect => quote_spanned!(span=> __rt::inspect(&__record, #whole); #rest),
        Step::FilterMap => {
            let or_skip =
                quote_spanned!(span=> let __rt::Some(__record) = __record else { continue };);
            apply("optional", &code(&or_skip, rest))
        }
        Step::MapValues => {
            let rejoined = quote_spanned!(span=> let __record = (__key, __record); #rest);
            code(&split, &apply("body", &rejoined))
        }
        Step::FlatMapValues => {
            let each = quote_spanned!(span=> for __record in __record { let __record = (__rt::copy(&__key), __record); #rest });
            code(&split, &apply("several", &each))
        }
        Step::Keys => quote_spanned!(span=> let (__record, _) = __rt::pair(__record); #rest),
        Step::Values => quote_spanned!(span=> let (_, __record) = __rt::pair(__record); #rest),
        Step::RequirePair => quote_spanned!(span=> let __record = __rt::pair(__record); #rest),
        Step::KeyBy => {
            quote_spanned!(span=> let __record = (__rt::call(&__record, #whole), __record); #rest)
        }
        Step::KeyByCopy => quote_spanned! {span=>
            let __key = __rt::call(&__record, #whole);
            let __record = (__rt::IntoOwned::into_owned(__rt::leave!(__key)), __record);
            #rest
        },
        Step::Sample => quote_spanned!(span=> for __record in #state.draw(__record) { #rest }),
        Step::UniqueId => quote_spanned!(span=> let __record = (__record, #state.next_id()); #rest),
        Step::MapPartitions(gives) => code(&without_index, &partition(&["__record"], gives)),
        Step::ForeachPartition => code(&without_index, &effect()),
        Step::TryForeachPartition => code(&without_index, &fallible_effect()),
        Step::Glom => quote_spanned!(span=> let __record = __rt::gather(__record.1); #rest),
        Step::MapPartitionsWithIndex(gives) | Step::ZipPartitions(gives) => {
            let both = quote_spanned!(span=> let (__left, __right) = __record;);
            code(&both, &partition(&["__left", "__right"], gives))
        }
    }
}
