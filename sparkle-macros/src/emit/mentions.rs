//! Names the types of a pipeline's records to the runtime as the pipeline is built, so that it knows
//! the instances of generic derived types among them. A process that only reads them needs that too.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

use crate::operators::Sink;

/// Puts the mentions before a loop's other state. Only that lets a type out of the loop's closure.
pub fn add_to_state((per_task, states): &mut (TokenStream, TokenStream)) {
    let span = Span::mixed_site();
    let new = quote_spanned!(span=> __rt::Mentions::enrolled());
    *per_task = quote_spanned!(span=> ((#new, #new), #per_task));
    *states = quote_spanned!(span=> ((__read, __kept), #states));
}

/// For `__record` as the loop reads it.
pub fn of_input() -> TokenStream {
    quote_spanned!(Span::mixed_site()=> __read.note(__rt::choices!(), &__record);)
}

/// For `__record` as it reaches the sink, if that may keep it.
pub fn of_output(sink: Sink) -> TokenStream {
    let span = Span::mixed_site();
    let record = match sink {
        Sink::Dataset | Sink::Records(_) | Sink::Keyed(..) => quote_spanned!(span=> __record),
        _ => quote_spanned!(span=> ()),
    };
    quote_spanned!(span=> __kept.note(__rt::choices!(), &#record);)
}

/// For a dataset or an answer that no loop of this pipeline needs to read.
pub fn of_value(value: &TokenStream, span: Span) -> TokenStream {
    quote_spanned!(span=> __rt::Mentions::enrolled().noting(__rt::choices!(), #value))
}
