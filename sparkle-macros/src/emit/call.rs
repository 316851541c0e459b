//! A call of the runtime's function for a shuffle, an action or another boundary.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::ExprClosure;
use syn::spanned::Spanned;

use super::{node_name, sink, value};
use crate::closure::borrow_sort_key;
use crate::operators::Kind;
use crate::plan::{Argument, Call, NodeId, Shuffle};
use crate::spans::generated_at;

/// `matched` is the operand, if its keys must be of the same type as the input's.
pub fn emit(call: Call, matched: Option<NodeId>) -> TokenStream {
    let span = generated_at(call.place.span);
    let at_call = |node| Ident::new(&node_name(node).to_string(), span);
    let (function, input, name) = (
        Ident::new(call.function, span),
        at_call(call.input),
        call.place.operator.name,
    );
    let reuse = (call.kind == Kind::KeyedShuffle).then(|| match call.shuffle {
        Shuffle::Always => quote_spanned!(span=> __rt::Reuse::Nothing,),
        Shuffle::UnlessPartitioned | Shuffle::Never => {
            quote_spanned!(span=> __rt::Reuse::Partitioning,)
        }
    });
    let arguments = call.arguments.into_iter().map(|argument| match argument {
        Argument::Value(given) => value(&given, span),
        Argument::Key(given) => {
            let (given, probe) = (value(&given, span), sink::probe(span));
            quote_spanned!(span=> { let __key = #given; #probe __key })
        }
        Argument::Function(closure) => closure.into_token_stream(),
        Argument::SortKey(key) => ranking(*key, span),
        Argument::Operand(node) => at_call(node).into_token_stream(),
    });
    let call =
        quote_spanned!(span=> __rt::#function(#input, __rt::site!(#name), #reuse #(#arguments),*));
    let Some(operand) = matched.map(at_call) else {
        return call;
    };
    quote_spanned! {span=> {
        let __keys = (__rt::key_type(&#input), __rt::key_type(&#operand));
        let #operand = __rt::matched(__keys, #operand);
        #call
    }}
}

/// A closure that compares two records by `key`, whose result may borrow from them.
fn ranking(mut key: ExprClosure, operator: Span) -> TokenStream {
    let is_implied = key.inputs.to_token_stream().to_string().starts_with("__");
    let span = if is_implied {
        operator
    } else {
        generated_at(key.body.span())
    };
    borrow_sort_key(&mut key);
    let capture = key.capture.take();
    quote_spanned! {span=>
        #capture |__a, __b| {
            let (__a, __b) = __rt::keys_of(__a, __b, #key);
            __rt::on(&__a).rank(&__a, &__b)
        }
    }
}
