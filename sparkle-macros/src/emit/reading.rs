//! How a loop takes records from its batch, and what it tells its source about that.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::name_filter::bit_of;
use crate::operators::Step;
use crate::optimise::lent_name;
use crate::plan::{LoopStep, Reading};
use crate::spans::generated_at;

/// The builder's option, if the loop needs less than whole records.
pub fn needs(reading: &Reading, span: Span) -> TokenStream {
    let is_filtered = reading.tests > 0;
    if reading.built.is_none() && !is_filtered && !reading.names_fields {
        return TokenStream::new();
    }
    let names = |fields: &Option<Vec<String>>| match fields {
        Some(fields) => quote_spanned!(span=> __rt::Some(&[#(#fields),*])),
        None => quote_spanned!(span=> __rt::None),
    };
    let (tested, built, lent) = (names(&reading.tested), names(&reading.built), &reading.lent);
    let noted = reading.noted.iter();
    quote_spanned!(span=> .needing(&__rt::Needs { is_filtered: #is_filtered, tested: #tested, built: #built, lent: &[#(#lent),*], noted: &[#(#noted),*] }))
}

/// Runs `body` for each `__record` that passes `tests`.
pub fn each_record(
    tests: &[LoopStep],
    reading: &Reading,
    body: &TokenStream,
    span: Span,
) -> TokenStream {
    let lent = reading.lent.len();
    let filter = |names: &[String]| names.iter().fold(0, |filter, name| filter | bit_of(name));
    let built = (reading.tested.as_ref().zip(reading.built.as_ref()))
        .map_or(u64::MAX, |(tested, built)| filter(tested) | filter(built));
    let all = built | filter(&reading.lent);
    let used = quote_spanned!(span=> __rt::UsedFields { all: #all, built: #built });
    // A choice must not be left open for a type that is still being inferred.
    let choice = match reading.names_fields {
        true => quote_spanned!(span=> __rt::choices!().0),
        false => quote_spanned!(span=> 0_u8),
    };
    if tests.is_empty() && !reading.names_fields {
        return quote_spanned!(span=> for __record in __batch { #body });
    }
    let tests = tests.iter().map(|test| {
        let (closure, span) = (&test.closure, generated_at(test.place.span));
        match test.step {
            Step::Inspect => quote_spanned!(span=> __rt::inspect(__record, #closure);),
            _ => quote_spanned!(span=> if !__rt::test(__record, #closure) { return false; }),
        }
    });
    let texts = (0..lent).map(|slot| {
        let (name, slot) = (lent_name(slot), Literal::usize_unsuffixed(slot));
        let text = quote_spanned!(span=> __rt::Lending::lent(&__batch, #slot));
        match reading.notes_keys() {
            true => quote_spanned!(span=> let #name = if __entry.is_none() { #text } else { __rt::None };),
            false => quote_spanned!(span=> let #name = #text;),
        }
    });
    let recall = reading.notes_keys().then(|| {
        quote_spanned! {span=>
            __rt::Combiner::expect(__sink, __rt::Lending::key_note(&__batch, __rt::NOTES_AHEAD));
            let __note = __rt::Lending::key_note(&__batch, 0);
            let __entry = __rt::Combiner::recall(__sink, __note);
        }
    });
    let (tests, texts) = (quote!(#(#tests)*), quote!(#(#texts)*));
    quote_spanned! {span=>
        let mut __batch = __batch;
        while let __rt::Some(__record) = __rt::Lending::next_tested(&mut __batch, (#choice, #used), |__record| { #tests true }) {
            let __rt::Some(__record) = __record else { continue };
            #recall
            #texts
            #body
        }
    }
}
