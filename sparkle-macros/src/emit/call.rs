//! A call of the runtime's function for a shuffle, an action or another boundary.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprClosure, Stmt};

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

/// A closure that answers a sort's questions about records by `key`, whose result may borrow from them.
fn ranking(mut key: ExprClosure, operator: Span) -> TokenStream {
    let is_implied = key.inputs.to_token_stream().to_string().starts_with("__");
    let span = if is_implied {
        operator
    } else {
        generated_at(key.body.span())
    };
    let reads_fields = only_reads_fields(&key.body);
    borrow_sort_key(&mut key);
    let capture = key.capture.take();
    quote_spanned! {span=>
        #[inline(always)]
        #capture |__question| {
            let (__form, __key) = __rt::sort_key(&__question, #key);
            __form.rank(__question, __key, __rt::ReadsFields::<#reads_fields>)
        }
    }
}

/// Whether a key calls nothing, so that a sort may take it again rather than store it.
fn only_reads_fields(key: &Expr) -> bool {
    match key {
        Expr::Path(_) | Expr::Lit(_) => true,
        Expr::Field(field) => only_reads_fields(&field.base),
        Expr::Index(index) => only_reads_fields(&index.expr) && only_reads_fields(&index.index),
        Expr::Reference(reference) => only_reads_fields(&reference.expr),
        Expr::Unary(unary) => only_reads_fields(&unary.expr),
        Expr::Cast(cast) => only_reads_fields(&cast.expr),
        Expr::Paren(paren) => only_reads_fields(&paren.expr),
        Expr::Group(group) => only_reads_fields(&group.expr),
        Expr::Tuple(tuple) => tuple.elems.iter().all(only_reads_fields),
        Expr::Block(body) => {
            matches!(&body.block.stmts[..], [Stmt::Expr(tail, None)] if only_reads_fields(tail))
        }
        Expr::Call(call) => {
            let is_reverse = matches!(&*call.func, Expr::Path(function)
                if function.path.segments.last().is_some_and(|name| name.ident == "Reverse"));
            is_reverse && call.args.iter().all(only_reads_fields)
        }
        _ => false,
    }
}
