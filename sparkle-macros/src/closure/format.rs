//! What is known of the standard macros, and of the names that their format strings capture.

use proc_macro2::Ident;
use syn::LitStr;
use syn::ext::IdentExt;
use syn::parse::Parser;

/// For a macro whose arguments are known to be expressions, the position of its format string. One
/// that has none gives a position that no argument has.
pub fn format_position(macro_name: &str) -> Option<usize> {
    match macro_name {
        "eprint" | "eprintln" | "format" | "format_args" | "panic" | "print" | "println"
        | "todo" | "unimplemented" | "unreachable" => Some(0),
        "assert" | "debug_assert" | "write" | "writeln" => Some(1),
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Some(2),
        "dbg" | "vec" => Some(usize::MAX),
        _ => None,
    }
}

/// The names that a format string captures.
pub fn formatted_names(literal: &LitStr) -> Vec<Ident> {
    let text = literal.value().replace("{{", "");
    let placeholders = text
        .split('{')
        .skip(1)
        .filter_map(|rest| Some(rest.split_once('}')?.0));
    let names = placeholders.flat_map(|placeholder| {
        let (name, format) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let widths = format.split_inclusive('$').filter_map(|part| {
            let word = part.strip_suffix('$')?.rsplit(|c| !is_in_word(c)).next()?;
            Some(word.trim_start_matches('0'))
        });
        widths.chain([name.trim()])
    });
    // rustc itself reports any string that it is asked to split into tokens and cannot.
    let is_word = |name: &&str| name.chars().all(is_in_word) && !name.starts_with(char::is_numeric);
    names
        .filter(|name| is_word(name) && *name != "_")
        .filter_map(|name| Ident::parse_any.parse_str(name).ok())
        .map(|mut name| {
            name.set_span(literal.span());
            name
        })
        .collect()
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
