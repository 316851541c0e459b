//! Cuts the macro's input into a source and calls. It works on tokens, so that one half-typed
//! argument does not hide the rest.

mod arguments;
mod fragments;
mod source;

use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use syn::Expr;

use crate::diagnostics::Diagnostics;
use crate::operators;

#[derive(Clone, Copy, Default)]
pub struct Mode {
    pub is_unfused: bool,
    pub is_unoptimized: bool,
}

pub struct Attribute {
    pub name: &'static str,
    set: fn(&mut Mode),
}

pub const ATTRIBUTES: &[Attribute] = &[
    Attribute {
        name: "unfused",
        set: |mode| mode.is_unfused = true,
    },
    Attribute {
        name: "unoptimized",
        set: |mode| mode.is_unoptimized = true,
    },
];

pub struct Chain {
    pub source: TokenStream,
    /// The context's method that makes the source, if one is in sight.
    pub source_kind: Option<String>,
    pub calls: Vec<Call>,
}

pub struct Call {
    pub name: Ident,
    pub turbofish: TokenStream,
    pub parentheses: Group,
    pub arguments: Vec<Expr>,
}

pub fn parse(tokens: TokenStream, diagnostics: &mut Diagnostics) -> (Mode, Chain) {
    let tokens = flatten(tokens);
    let (mut mode, mut rest) = (Mode::default(), tokens.as_slice());
    while let [hash, TokenTree::Group(attribute), after @ ..] = rest
        && is_punct(hash, '#')
    {
        let name = attribute.stream().to_string();
        match ATTRIBUTES.iter().find(|known| known.name == name) {
            Some(known) => (known.set)(&mut mode),
            None => diagnostics.error(
                attribute,
                "unknown attribute: a pipeline takes `#[unfused]` and `#[unoptimized]`",
            ),
        }
        rest = after;
    }
    if let [chain @ .., last] = rest
        && (is_punct(last, ',') || is_punct(last, ';'))
    {
        rest = chain;
    }
    let tokens = flatten(rest.iter().cloned().collect());
    let source_end = source::find_end_in_whole(&tokens);
    (mode, parse_chain(&tokens, source_end, diagnostics))
}

pub fn parse_operand(tokens: TokenStream, diagnostics: &mut Diagnostics) -> Chain {
    let tokens = flatten(tokens);
    parse_chain(&tokens, source::find_end(&tokens), diagnostics)
}

fn parse_chain(
    tokens: &[TokenTree],
    (start, source_kind): (usize, Option<String>),
    diagnostics: &mut Diagnostics,
) -> Chain {
    let source = fragments::keep_precedence(tokens[..start].iter().cloned().collect());
    if source.is_empty() {
        let rest: TokenStream = tokens.iter().cloned().collect();
        diagnostics.error(
            rest,
            "a pipeline starts from a source, such as `sc.parallelize(data)`, or from an `Rdd`",
        );
    }
    let (mut calls, mut rest) = (Vec::new(), &tokens[start..]);
    while !rest.is_empty() {
        if let Some((call, after)) = method_call(rest) {
            calls.push(call);
            rest = after;
            continue;
        }
        // Skips to the next call, so that its closures are still seen.
        let length = (1..rest.len())
            .find(|&at| method_call(&rest[at..]).is_some())
            .unwrap_or(rest.len());
        let stray: TokenStream = rest[..length].iter().cloned().collect();
        diagnostics.error(
            stray,
            match &rest[..length] {
                [mark] if is_punct(mark, '?') && length < rest.len() => {
                    "put the `?` after the macro: `pipeline!(..)?`. If it is part of the source, \
                     put the source in parentheses: `pipeline!((..?).map(..))`"
                        .to_owned()
                }
                [mark] if is_punct(mark, '?') => {
                    "put the `?` after the macro: `pipeline!(..)?`".to_owned()
                }
                [_, TokenTree::Ident(name)] if operators::find(&name.to_string()).is_some() => {
                    format!("an operator needs its parentheses: write `.{name}()`")
                }
                _ => "expected an operator, such as `.map(|record| ..)` or `.collect()`".to_owned(),
            },
        );
        diagnostics
            .stranded
            .extend(calls_in(&rest[length..]).flat_map(|(_, call)| call.arguments));
        break;
    }
    Chain {
        source,
        source_kind,
        calls,
    }
}

/// Opens the invisible group that a user's `macro_rules!` puts around an `$expr`, if it holds a chain.
fn flatten(tokens: TokenStream) -> Vec<TokenTree> {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    if let Some(TokenTree::Group(group)) = tokens.first()
        && group.delimiter() == Delimiter::None
    {
        let inner = flatten(group.stream());
        if tokens.len() == 1 || source::find_end(&inner).0 < inner.len() {
            tokens.splice(..1, inner);
        }
    }
    tokens
}

fn calls_in(tokens: &[TokenTree]) -> impl Iterator<Item = (usize, Call)> {
    let ends_range = |at: usize| matches!(&tokens[..at], [.., TokenTree::Punct(dot)] if dot.as_char() == '.' && dot.spacing() == Spacing::Joint);
    (0..tokens.len())
        .filter(move |&at| !ends_range(at))
        .filter_map(|at| Some((at, method_call(&tokens[at..])?.0)))
}

fn method_call(tokens: &[TokenTree]) -> Option<(Call, &[TokenTree])> {
    let [dot, TokenTree::Ident(name), rest @ ..] = tokens else {
        return None;
    };
    if !is_punct(dot, '.') {
        return None;
    }
    let is_arguments = |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis);
    let turbofish_length = match rest.first() {
        Some(colon) if is_punct(colon, ':') => {
            let mut depth = 0;
            rest.iter().position(|token| {
                depth += i32::from(is_punct(token, '<')) - i32::from(is_punct(token, '>'));
                depth <= 0 && is_arguments(token)
            })?
        }
        _ => 0,
    };
    let (turbofish, rest) = rest.split_at(turbofish_length);
    let [token @ TokenTree::Group(parentheses), rest @ ..] = rest else {
        return None;
    };
    is_arguments(token).then(|| {
        let call = Call {
            name: name.clone(),
            turbofish: turbofish.iter().cloned().collect(),
            parentheses: parentheses.clone(),
            arguments: arguments::parse(fragments::keep_precedence(parentheses.stream())),
        };
        (call, rest)
    })
}

fn is_punct(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == character)
}
