//! Puts the operators and the manual into the `sparkle` crate's documentation.

use std::path::Path;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::LitStr;

use crate::operators::Operator;

/// A function that cannot be called, since its parameter's type has no value.
pub fn item(operator: &Operator) -> TokenStream {
    let name = Ident::new(operator.name, Span::call_site());
    let aliases = (operator.spark_names().into_iter()).filter(|alias| alias != operator.name);
    let text = with_rustdoc_links(&describe(operator));
    quote! {
        #[doc = #text]
        #(#[doc(alias = #aliases)])*
        #[inline]
        pub fn #name(_: InsidePipeline) {}
    }
}

fn describe(operator: &Operator) -> String {
    let (text, about) = (operator.text(), &operator.about);
    let closures: String = (operator.closure_names().zip(about.closures))
        .map(|(name, shape)| format!("- **`{name}`:** `{shape}`\n"))
        .collect();
    let gives = match operator.is_action() {
        true => "Answer",
        false => "Records",
    };
    let in_spark = match &operator.spark_names()[..] {
        [] => "No such method".to_owned(),
        names => format!("`{}`", names.join("`, `")),
    };
    format!(
        "{summary}\n\n\
         ```text\n.{signature}\n```\n\n\
         {closures}\
         - **{gives}:** `{given}`\n\
         - **Order:** {order}\n\
         - **Shuffles:** {shuffles}\n\
         - **In Spark:** {in_spark}\n\n\
         {details}\n\n\
         ```\n\
         # use sparkle::prelude::*;\n\
         # let sc = SparkleContext::new()?;\n\
         {example}\
         # Ok::<(), Box<dyn std::error::Error>>(())\n\
         ```",
        summary = text.summary,
        signature = operator.signature(),
        given = about.gives,
        order = about.order,
        shuffles = operator.whether_it_shuffles(),
        details = text.details,
        example = text.example,
    )
}

pub fn page(file: &LitStr) -> TokenStream {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    let path = Path::new(&package).join("docs").join(file.value());
    match std::fs::read_to_string(&path) {
        Ok(text) => with_rustdoc_links(&text).into_token_stream(),
        Err(cause) => {
            let message = format!("cannot read {}: {cause}", path.display());
            syn::Error::new(file.span(), message).into_compile_error()
        }
    }
}

/// Points links between the manual's files at the modules of `sparkle::manual`. Rustdoc copies no
/// pictures, so the lines that show them go.
pub fn with_rustdoc_links(markdown: &str) -> String {
    let lines = markdown.lines().filter(|line| !line.starts_with("!["));
    let text = lines.collect::<Vec<_>>().join("\n");
    let is_in_name = |letter: char| letter.is_ascii_lowercase() || letter == '-';
    let relinked = |piece: &str| match piece.split_once(".md") {
        Some((page, rest)) if page.chars().all(is_in_name) => {
            format!("crate::manual::{}{rest}", page.replace('-', "_"))
        }
        _ => piece.to_owned(),
    };
    text.split("](")
        .map(relinked)
        .collect::<Vec<_>>()
        .join("](")
}
