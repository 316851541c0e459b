//! How a loop takes records from its batch, and what it tells its source about that.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::operators::Step;
use crate::optimise::lent_name;
use crate::plan::{LoopStep, Reading};
use crate::spans::generated_at;

/// The builder's option, if the loop needs less than whole records.
pub fn needs(reading: &Reading, span: Span) -> TokenStream {
    let is_filtered = reading.tests > 0;
    if reading.built.is_none() && !is_filtered {
        return TokenStream::new();
    }
    let names = |fields: &Option<Vec<String>>| match fields {
        Some(fields) => quote_spanned!(span=> __rt::Some(&[#(#fields),*])),
        None => quote_spanned!(span=> __rt::None),
    };
    let (tested, built, lent) = (names(&reading.tested), names(&reading.built), &reading.lent);
    quote_spanned!(span=> .needing(&__rt::Needs { is_filtered: #is_filtered, tested: #tested, built: #built, lent: &[#(#lent),*] }))
}

/// Runs `body` for each `__record` that passes `tests`.
pub fn each_record(tests: &[LoopStep], lent: usize, body: &TokenStream, span: Span) -> TokenStream {
    if tests.is_empty() && lent == 0 {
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
        quote_spanned!(span=> let #name = __rt::Lending::lent(&__batch, #slot);)
    });
    let (tests, texts) = (quote!(#(#tests)*), quote!(#(#texts)*));
    quote_spanned! {span=>
        let mut __batch = __batch;
        while let __rt::Some(__record) = __rt::Lending::next_tested(&mut __batch, |__record| { #tests true }) {
            let __rt::Some(__record) = __record else { continue };
            #texts
            #body
        }
    }
}
