//! Quotes the user's code in a plan.

use std::fmt::Write;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Tokens on one line, spaced about as rustfmt would, and cut short if they are long.
pub fn compact(tokens: &TokenStream) -> String {
    const MOST_CHARACTERS: usize = 72;
    let mut text = String::new();
    append(tokens.clone(), &mut text);
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text,
    }
}

fn append(tokens: TokenStream, text: &mut String) {
    for token in tokens {
        match token {
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Brace => (" { ", " } "),
                    Delimiter::None => ("", ""),
                };
                text.push_str(open);
                append(group.stream(), text);
                text.push_str(close);
            }
            TokenTree::Punct(punct) if matches!(punct.as_char(), ',' | ';') => {
                _ = write!(text, "{punct} ")
            }
            TokenTree::Punct(punct) => text.push(punct.as_char()),
            word if text.ends_with(|last: char| last.is_alphanumeric() || last == '_') => {
                _ = write!(text, " {word}")
            }
            word => _ = write!(text, "{word}"),
        }
    }
}
