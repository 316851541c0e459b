//! Finds which fields of its record a closure uses. Whatever is in doubt counts as the whole record.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{ExprClosure, Lit, Member, Pat};

use super::format::{format_position, formatted_names};

/// Each use of a field, by the field's name. `None` if the closure uses its last parameter whole.
pub fn used_fields(closure: &ExprClosure) -> Option<Vec<String>> {
    used_fields_at(closure, &[])
}

/// The same for a record within nested tuples, at these positions.
pub fn used_fields_at(closure: &ExprClosure, path: &[usize]) -> Option<Vec<String>> {
    let is_rest = |part: &Pat| matches!(part, Pat::Rest(_));
    let descend = |pattern, &position: &usize| match pattern {
        &Pat::Wild(_) => Some(pattern),
        Pat::Tuple(tuple) if !tuple.elems.iter().any(is_rest) => {
            tuple.elems.get(position).map(bare)
        }
        _ => None,
    };
    match path.iter().try_fold(parameter(closure)?, descend)? {
        Pat::Wild(_) => Some(Vec::new()),
        Pat::Ident(record) if record.subpat.is_none() => {
            let mut fields = Vec::new();
            let mut all_are_fields = true;
            visit_mentions(
                closure.body.to_token_stream(),
                &record.ident,
                &mut |field| {
                    all_are_fields &= field.is_some();
                    fields.extend(field);
                },
            );
            all_are_fields.then_some(fields)
        }
        Pat::Struct(pattern) => (pattern.fields.iter())
            .filter(|field| !matches!(*field.pat, Pat::Wild(_)))
            .map(|field| name_of(&field.member))
            .collect(),
        _ => None,
    }
}

/// The pattern that takes the record, without its type and any `&`.
pub fn parameter(closure: &ExprClosure) -> Option<&Pat> {
    closure.inputs.last().map(bare)
}

fn bare(pattern: &Pat) -> &Pat {
    match pattern {
        Pat::Type(typed) => bare(&typed.pat),
        Pat::Reference(reference) => bare(&reference.pat),
        Pat::Paren(paren) => bare(&paren.pat),
        other => other,
    }
}

pub fn name_of(member: &Member) -> Option<String> {
    match member {
        Member::Named(name) => Some(name.unraw().to_string()),
        Member::Unnamed(_) => None,
    }
}

/// Calls `found` for each mention of `name`, with the field that it takes if that is all it does.
/// Tokens are enough for this: a name that is bound anew only adds mentions.
pub fn visit_mentions(tokens: TokenStream, name: &Ident, found: &mut dyn FnMut(Option<String>)) {
    let tokens = Vec::from_iter(tokens);
    for (position, token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[..position], &tokens[position + 1..]);
        match token {
            TokenTree::Group(group) if is_in_unknown_macro(before) => {
                // Its strings count too, since it may read them as code.
                let (text, name) = (group.to_string(), name.unraw().to_string());
                let mut words =
                    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
                if words.any(|word| word == name) {
                    found(None);
                }
            }
            TokenTree::Group(group) => visit_mentions(group.stream(), name, found),
            TokenTree::Ident(word) if word.unraw() == name.unraw() && !is_member(before) => {
                found(field_taken(after));
            }
            TokenTree::Literal(literal) => {
                if let Lit::Str(text) = Lit::new(literal.clone())
                    && formatted_names(&text).contains(&name.unraw())
                {
                    found(None);
                }
            }
            _ => {}
        }
    }
}

fn is_punct(token: &TokenTree, sign: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == sign)
}

/// Such a macro may take its tokens apart.
fn is_in_unknown_macro(before: &[TokenTree]) -> bool {
    const KEYWORDS: [&str; 5] = ["if", "in", "match", "return", "while"];
    match before {
        [.., TokenTree::Ident(name), bang]
        | [.., TokenTree::Ident(name), bang, TokenTree::Ident(_)]
            if is_punct(bang, '!') =>
        {
            let name = name.to_string();
            format_position(&name).is_none() && name != "matches" && !KEYWORDS.contains(&&*name)
        }
        _ => false,
    }
}

/// After `.`, but not after `..`.
fn is_member(before: &[TokenTree]) -> bool {
    let mut dots = before.iter().rev().map(|token| is_punct(token, '.'));
    dots.next() == Some(true) && dots.next() != Some(true)
}

fn field_taken(after: &[TokenTree]) -> Option<String> {
    let [dot, TokenTree::Ident(field), rest @ ..] = after else {
        return None;
    };
    let is_method = match rest.first() {
        Some(TokenTree::Group(group)) => {
            matches!(group.delimiter(), Delimiter::Parenthesis | Delimiter::None)
        }
        Some(next) => is_punct(next, ':'),
        None => false,
    };
    (is_punct(dot, '.') && !is_method).then(|| field.unraw().to_string())
}
