//! What each narrow operator does to `__record`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::ExprClosure;

use super::fused::state_name;
use super::generated_at;
use crate::closure::{bound_names, hide_parameters};
use crate::operators::Step;
use crate::plan::LoopStep;

/// A user's closure, ready to be applied inside the loop.
pub struct Applied {
    whole: ExprClosure,
    /// The closure in a form whose parameters the loop may bind, if there is one.
    inlinable: Option<ExprClosure>,
}

impl Applied {
    pub fn new(closure: ExprClosure, later_names: &[Ident]) -> Self {
        let mut clashing: Vec<Ident> = closure.inputs.iter().flat_map(bound_names).collect();
        clashing.retain(|name| later_names.contains(name));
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

    /// Binds the result to `__record`. The parameters live to the end of the loop's turn, so the
    /// result may borrow from them. `through` is the runtime's function that states its type.
    fn to(&self, arguments: &[&str], through: &str, span: Span) -> TokenStream {
        let through = Ident::new(through, span);
        let arguments: Vec<_> = arguments
            .iter()
            .map(|name| Ident::new(name, span))
            .collect();
        let Some(ExprClosure {
            inputs,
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
            return quote_spanned!(span=> let __record = __rt::#through(|| __rt::#call(#(#arguments,)* #closure)););
        };
        let patterns = inputs.iter();
        quote_spanned! {span=>
            #(let #patterns = #arguments;)*
            let __record = __rt::#through(|| #output #body);
        }
    }
}

pub fn emit(
    step: &LoopStep,
    position: usize,
    closure: Option<Applied>,
    rest: &TokenStream,
) -> TokenStream {
    let span = generated_at(step.place.span);
    let apply_to = |arguments: &[&str], through| {
        closure
            .as_ref()
            .map(|closure| closure.to(arguments, through, span))
    };
    let apply = |through| apply_to(&["__record"], through);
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
    let code = |parts: &[&dyn ToTokens]| parts.iter().map(ToTokens::to_token_stream).collect();
    match step.step {
        Step::Map => code(&[&apply("body"), rest]),
        Step::FlatMap => code(&[&apply("several"), &each]),
        Step::TryMap => code(&[&apply("fallible"), &or_fail, rest]),
        Step::TryFlatMap => code(&[&apply("fallible"), &or_fail, &each]),
        Step::Foreach => code(&[&apply("effect"), rest]),
        Step::Filter => {
            quote_spanned!(span=> if !__rt::test(&__record, #whole) { continue; } #rest)
        }
        Step::Inspect => quote_spanned!(span=> __rt::inspect(&__record, #whole); #rest),
        Step::FilterMap => {
            let or_skip =
                quote_spanned!(span=> let __rt::Some(__record) = __record else { continue };);
            code(&[&apply("optional"), &or_skip, rest])
        }
        Step::MapValues => code(&[
            &split,
            &apply("body"),
            &quote_spanned!(span=> let __record = (__key, __record);),
            rest,
        ]),
        Step::FlatMapValues => {
            let each = quote_spanned!(span=> for __record in __record { let __record = (__rt::copy(&__key), __record); #rest });
            code(&[&split, &apply("several"), &each])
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
        Step::MapPartitions => code(&[&without_index, &apply("several"), &each]),
        Step::ForeachPartition => code(&[&without_index, &apply("effect"), rest]),
        Step::Glom => quote_spanned!(span=> let __record = __rt::gather(__record.1); #rest),
        Step::MapPartitionsWithIndex | Step::ZipPartitions => {
            let both = quote_spanned!(span=> let (__left, __right) = __record;);
            code(&[&both, &apply_to(&["__left", "__right"], "several"), &each])
        }
    }
}
