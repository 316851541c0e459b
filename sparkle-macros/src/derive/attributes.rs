//! What serde's attributes say of a type. Mistakes in them are serde's to report.

use proc_macro2::TokenTree;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, ExprLit, ExprPath, Lit, LitStr, Meta, Token, parse_quote};

use super::{Field, Record};

pub const SKIPPING: &[&str] = &["skip", "skip_serializing", "skip_deserializing"];
pub const CONVERTING: &[&str] = &["with", "serialize_with", "deserialize_with"];

pub struct SerdeAttributes(Vec<Meta>);

fn items_of(list: &syn::MetaList) -> impl Iterator<Item = Meta> + use<> {
    (list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated))
        .unwrap_or_default()
        .into_iter()
}

fn text_of(mut value: &Expr) -> Option<LitStr> {
    while let Expr::Group(group) = value {
        value = &group.expr;
    }
    match value {
        Expr::Lit(ExprLit {
            lit: Lit::Str(text),
            ..
        }) => Some(text.clone()),
        _ => None,
    }
}

impl SerdeAttributes {
    pub fn of(attributes: &[Attribute]) -> Self {
        let lists = attributes.iter().filter_map(|attribute| {
            let list = attribute.meta.require_list().ok()?;
            list.path.is_ident("serde").then_some(list)
        });
        // serde_with's attribute becomes a `with`, but perhaps only after this derive has run.
        let converts = attributes.iter().any(|it| it.path().is_ident("serde_as"));
        let later = converts.then(|| parse_quote!(with));
        Self(lists.flat_map(items_of).chain(later).collect())
    }

    pub fn has(&self, names: &[&str]) -> bool {
        (self.0.iter()).any(|item| names.iter().any(|name| item.path().is_ident(name)))
    }

    /// The values of `name = ".."` and of `name(deserialize = "..")`.
    fn texts(&self, name: &str) -> Vec<LitStr> {
        let named = self.0.iter().filter(|item| item.path().is_ident(name));
        named
            .filter_map(|item| match item {
                Meta::NameValue(pair) => text_of(&pair.value),
                Meta::List(list) => Self(items_of(list).collect()).texts("deserialize").pop(),
                Meta::Path(_) => None,
            })
            .collect()
    }

    /// The function that stands for `direction`, which is `serialize` or `deserialize`.
    pub fn function(&self, direction: &str) -> Option<ExprPath> {
        let path = |name: &str| self.texts(name).pop()?.parse::<ExprPath>().ok();
        let function = quote::format_ident!("{direction}");
        path(&format!("{direction}_with"))
            .or_else(|| path("with").map(|module| parse_quote!(#module::#function)))
    }
}

pub fn is_packed(attributes: &[Attribute]) -> bool {
    let lists = (attributes.iter()).filter_map(|attribute| attribute.meta.require_list().ok());
    (lists.filter(|list| list.path.is_ident("repr")))
        .flat_map(|list| list.tokens.clone())
        .any(|token| matches!(token, TokenTree::Ident(word) if word == "packed"))
}

/// The names under which serde reads a struct's field straight from a file, with the main one first.
pub fn columns(record: &Record, field: &Field) -> Option<Vec<String>> {
    const HIDING_ALL: &[&str] = &["from", "try_from", "transparent", "remote"];
    if record.serde.has(HIDING_ALL) || field.serde.has(&["with", "deserialize_with"]) {
        return None;
    }
    if field.serde.has(&["skip", "skip_deserializing"]) {
        return Some(Vec::new());
    }
    // With a flattened field, serde asks for a map, and so gets the columns in another way.
    if record.has_anywhere(&["flatten"]) {
        return None;
    }
    let main = match (
        field.serde.texts("rename").pop(),
        record.serde.texts("rename_all").pop(),
    ) {
        (Some(name), _) => name.value(),
        (None, Some(rule)) => renamed(&field.name(), &rule.value())?,
        (None, None) => field.name(),
    };
    let aliases = field.serde.texts("alias");
    let aliases = aliases.iter().map(LitStr::value);
    Some([main].into_iter().chain(aliases).collect())
}

/// Serde's rules for `rename_all`, on a field's name.
fn renamed(field: &str, rule: &str) -> Option<String> {
    let with_first = |word: &str, change: fn(&char) -> char| -> String {
        let mut letters = word.chars();
        let first = letters.next().as_ref().map(change);
        first.into_iter().chain(letters).collect()
    };
    let words = field.split('_');
    let pascal: String = (words.map(|word| with_first(word, char::to_ascii_uppercase))).collect();
    Some(match rule {
        "lowercase" | "snake_case" => field.to_owned(),
        "UPPERCASE" | "SCREAMING_SNAKE_CASE" => field.to_ascii_uppercase(),
        "PascalCase" => pascal,
        "camelCase" => with_first(&pascal, char::to_ascii_lowercase),
        "kebab-case" => field.replace('_', "-"),
        "SCREAMING-KEBAB-CASE" => field.to_ascii_uppercase().replace('_', "-"),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn columns_of(input: syn::DeriveInput) -> Vec<Option<String>> {
        let record = Record::of(input).unwrap();
        let joined = |field| Some(columns(&record, field)?.join(" "));
        record.fields().map(joined).collect()
    }

    #[test]
    fn columns_follow_the_names_that_serde_reads() {
        let found = columns_of(parse_quote! {
            #[serde(default, rename_all(serialize = "UPPERCASE", deserialize = "camelCase"))]
            struct Row {
                order_id: u8,
                r#type: u8,
                #[serde(alias = "b", rename = "A")] #[serde(alias = "c")] renamed: u8,
                #[serde(rename(serialize = "out"))] one_way: u8,
                #[serde(skip)] skipped: u8,
                #[serde(deserialize_with = "f")] converted: u8,
                #[serde_as(as = "DisplayFromStr")] converted_later: u8,
            }
        });
        let expected = [
            Some("orderId"),
            Some("type"),
            Some("A b c"),
            Some("oneWay"),
            Some(""),
            None,
            None,
        ];
        assert_eq!(found, expected.map(|names| names.map(String::from)));
    }

    #[test]
    fn some_attributes_hide_every_column() {
        let hidden = [
            parse_quote!(
                #[serde(from = "Raw")]
                struct Row {
                    a: u8,
                    b: u8,
                }
            ),
            parse_quote!(
                struct Row {
                    a: u8,
                    #[serde(flatten)]
                    b: Rest,
                }
            ),
        ];
        assert_eq!(hidden.map(columns_of), [[None, None], [None, None]]);
    }
}
