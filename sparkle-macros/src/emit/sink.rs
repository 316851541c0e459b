//! The end of a loop's turn: hands `__record` to `__sink`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::ExprClosure;

use crate::operators::{KeyedBy, Sink};

pub fn emit(sink: Sink, fold: Option<ExprClosure>, notes_keys: bool, span: Span) -> TokenStream {
    let record = quote_spanned!(span=> __rt::leave!(__record));
    let kept =
        quote_spanned!(span=> { let __record = #record; __rt::on(&__record).record(__record) });
    let push = |sink: &str, arguments: TokenStream| {
        let sink = Ident::new(sink, span);
        quote_spanned!(span=> __rt::#sink::push(__sink, #arguments)?;)
    };
    match sink {
        Sink::Dataset => push("Emitter", record),
        Sink::Buffer => {
            quote_spanned!(span=> __rt::Emitter::emit(__sink, __rt::ToBuffer::to_buffer(#record))?;)
        }
        Sink::Records(sink) => push(sink, kept),
        Sink::Numbers(sink) => push(sink, record),
        Sink::Borrows(sink) => push(sink, quote_spanned!(span=> __record)),
        Sink::Titled(sink) => {
            let (name, push) = (
                Ident::new(sink, span),
                push(sink, quote_spanned!(span=> __record)),
            );
            quote_spanned!(span=> __rt::#name::row_type(__sink).infer_from((0, 0), &__record); #push)
        }
        Sink::Ticks(sink) => push(sink, quote_spanned!(span=> ())),
        Sink::Fold => push("Fold", quote_spanned!(span=> __record, #fold)),
        Sink::Keyed(sink, keyed_by) => {
            let split = match keyed_by {
                KeyedBy::Pair => {
                    quote_spanned!(span=> let (__key, __record) = __rt::pair(__record);)
                }
                KeyedBy::KeyAlone | KeyedBy::KeyCounted => {
                    quote_spanned!(span=> let (__key, _) = __rt::pair(__record);)
                }
                KeyedBy::RecordAlone | KeyedBy::RecordCounted => {
                    quote_spanned!(span=> let __key = __record;)
                }
            };
            let value = match keyed_by {
                KeyedBy::Pair => kept,
                KeyedBy::KeyAlone | KeyedBy::RecordAlone => quote_spanned!(span=> ()),
                KeyedBy::KeyCounted | KeyedBy::RecordCounted => quote_spanned!(span=> 1_u64),
            };
            let (probe, push) = (
                probe(span),
                push(sink, quote_spanned!(span=> __key, #value)),
            );
            match notes_keys {
                true => quote_spanned! {span=>
                    #split
                    let __record = #value;
                    match __entry {
                        __rt::None => {
                            #probe
                            __rt::Combiner::push_noting(__sink, __note, __key, __record)?;
                        }
                        __rt::Some(__entry) => __rt::Combiner::push_at(__sink, __entry, __record)?,
                    }
                },
                false => quote_spanned!(span=> #split #probe #push),
            }
        }
    }
}

/// Gives `__key` the form in which tables look it up.
pub fn probe(span: Span) -> TokenStream {
    quote_spanned! {span=>
        let __key = __rt::leave!(__key);
        let __key = __rt::on(&__key).key(__key);
    }
}
