//! One loop over a batch, with every step's closure inside it.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote_spanned};

use super::step::Applied;
use super::{captures, mentions, node_name, reading, sink, step};
use crate::closure::mentioned_names;
use crate::operators::Sink;
use crate::plan::{Input, Loop, LoopStep, Value};
use crate::spans::generated_at;

pub fn emit(mut fused: Loop, is_kept: bool) -> TokenStream {
    let place = fused.end.or(fused.steps.last().map(|step| step.place));
    let span = generated_at(place.map_or_else(Span::call_site, |place| place.span));
    let mut operators = fused.step_names();
    operators.extend(
        fused
            .end
            .filter(|_| fused.sink != Sink::Dataset)
            .map(|end| end.operator.name),
    );
    let label = if operators.is_empty() {
        "read".to_owned()
    } else {
        operators.join(" -> ")
    };
    let mut state = per_task(&fused.steps, span);
    let options = options(&fused, span);
    let is_mere_copy = fused.steps.is_empty()
        && fused.sink == Sink::Dataset
        && matches!(fused.input, Input::Source(_));

    let closures = fused
        .steps
        .iter_mut()
        .filter_map(|step| step.closure.as_mut());
    let captures = captures::unify(
        closures
            .chain(fused.fold.as_mut().map(|fold| &mut *fold.1))
            .collect(),
        is_kept,
    );
    let open_moved = captures.add_to_state(&mut state, span);
    mentions::add_to_state(&mut state);
    let (per_task, states) = state;
    let (borrows, keyword) = (captures.borrows, captures.keyword);
    let input = input(&fused.input, span);
    let method = match fused.sink {
        Sink::Dataset | Sink::Buffer => Ident::new("lazy", span),
        _ => Ident::new("fuse", span),
    };
    let [open, close] = (captures.bars.unwrap_or([span; 2])).map(|span| quote_spanned!(span=> |));
    // So that `Lending::give_to` can have it compiled twice.
    let inline = (fused.reading.names_fields).then(|| quote_spanned!(span=> #[inline(always)]));
    let body = body(fused, span);
    let closure = quote_spanned! {span=>
        #inline #keyword #open __batch, #states, __sink #close {
            #open_moved
            #body
            __rt::done()
        }
    };
    let stage = |input| quote_spanned!(span=> __rt::LoopBuilder::new(#input, __rt::site!(#label), #per_task)#options.#method(#closure));
    if is_mere_copy {
        let copy = stage(quote_spanned!(span=> __source));
        let copy = quote_spanned!(span=> #input.into_rdd(|__source| #copy));
        let copy = mentions::of_value(&copy, span);
        return quote_spanned!(span=> { use __rt::IntoRdd as _; #copy });
    }
    match (borrows.is_empty(), stage(input)) {
        (true, stage) => stage,
        (false, stage) => quote_spanned!(span=> { #borrows #stage }),
    }
}

fn input(input: &Input, span: Span) -> TokenStream {
    match input {
        Input::Source(source) => quote::ToTokens::to_token_stream(&source.name),
        Input::Records(node) | Input::Buffered(node) => {
            let node = node_name(*node);
            quote_spanned!(span=> __rt::Input::of(#node))
        }
        Input::Partitions(node) => {
            let node = node_name(*node);
            quote_spanned!(span=> __rt::whole_partitions(#node))
        }
        Input::ZippedPartitions(left, right) => {
            let (left, right) = (node_name(*left), node_name(*right));
            quote_spanned!(span=> __rt::zipped_partitions(#left, __rt::site!("zip_partitions"), #right))
        }
    }
}

fn options(fused: &Loop, span: Span) -> TokenStream {
    let mut changing = fused.steps.iter().filter(|step| !step.step.keeps_keys());
    let mut options = match (changing.next(), changing.next()) {
        (None, _) => quote_spanned!(span=> .keeping_keys(true)),
        (Some(only), None) => match &only.values[..] {
            [Value::Optional(Some(promise))] => quote_spanned!(span=> .keeping_keys(#promise)),
            _ => TokenStream::new(),
        },
        _ => TokenStream::new(),
    };
    options.extend(reading::needs(&fused.reading, span));
    if fused.sink == Sink::Buffer {
        options.extend(quote_spanned!(span=> .buffered()));
    }
    if let Some((zero, _)) = &fused.fold {
        options.extend(quote_spanned!(span=> .folding(&#zero)));
    }
    options
}

pub(super) fn state_name(position: usize) -> Ident {
    format_ident!("__state{}", position + 1, span = Span::mixed_site())
}

/// The arguments of the steps that keep state, as nested pairs, and the pattern of their states.
fn per_task(steps: &[LoopStep], span: Span) -> (TokenStream, TokenStream) {
    let none = (quote_spanned!(span=> ()), quote_spanned!(span=> ()));
    steps
        .iter()
        .enumerate()
        .rfold(none, |(rest, rest_pattern), (position, step)| {
            let span = generated_at(step.place.span);
            let Some(arguments) = step::per_task(step) else {
                return (rest, rest_pattern);
            };
            let state = state_name(position);
            (
                quote_spanned!(span=> (#arguments, #rest)),
                quote_spanned!(span=> (#state, #rest_pattern)),
            )
        })
}

/// Built from the sink backwards, because a `flat_map` encloses what follows it, and a parameter
/// must not hide what a later closure captures.
fn body(mut fused: Loop, span: Span) -> TokenStream {
    let tests = Vec::from_iter(fused.steps.drain(..fused.reading.tests));
    let mut fold = fused.fold.map(|(_, closure)| *closure);
    let mut later_names = fold.as_mut().map(mentioned_names).unwrap_or_default();
    let mut rest = mentions::of_output(fused.sink);
    rest.extend(sink::emit(
        fused.sink,
        fold,
        fused.reading.notes_keys(),
        span,
    ));
    for (position, mut step) in fused.steps.into_iter().enumerate().rev() {
        let applied = step.closure.take().map(|mut closure| {
            let names = mentioned_names(&mut closure);
            let applied = Applied::new(closure, &later_names);
            later_names.extend(names);
            applied
        });
        rest = step::emit(&step, tests.len() + position, applied, &rest);
    }
    rest = TokenStream::from_iter([mentions::of_input(), rest]);
    if matches!(fused.input, Input::Buffered(_)) {
        rest = quote_spanned! {span=>
            let (__lender, __moved, __buffered) = __rt::FromBuffer::split(__record);
            let __record = __buffered.lend(&__lender, __moved);
            #rest
        };
    }
    reading::each_record(&tests, &fused.reading, &rest, span)
}
