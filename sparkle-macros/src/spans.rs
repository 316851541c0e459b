//! The spans of generated tokens.

use proc_macro2::Span;

/// Where generated tokens stand. Errors point at `span`, but names stay apart from the user's, and
/// lints know that the user did not write them.
pub fn generated_at(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}
