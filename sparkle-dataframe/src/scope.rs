//! A frame's columns, and how a name finds one.
//!
//! As in Spark, names ignore case and may repeat. DataFusion allows neither, so a plan knows each
//! column by a key of its own.

use std::sync::atomic::{AtomicU64, Ordering};

use datafusion::common::Column as EngineColumn;
use datafusion::logical_expr::Expr;
use sparkle_runtime::{Error, Result};

use crate::error::{invalid_argument, listed, quoted, unknown_column};

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: String,
    /// The name in the plan: `name#number`.
    pub key: String,
    /// Stays the same in every frame that the column passes through.
    pub origin: u64,
    /// From `DataFrame::alias`.
    pub qualifier: Option<String>,
}

impl Attribute {
    pub fn new(name: &str) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        // Each cell of a notebook has a counter of its own, at another address.
        let first = ((&raw const NEXT).addr() as u64).rotate_left(28);
        let origin = first.wrapping_add(NEXT.fetch_add(1, Ordering::Relaxed));
        Self {
            name: name.to_owned(),
            key: format!("{name}#{origin}"),
            origin,
            qualifier: None,
        }
    }

    /// The same column for users, and another for the plan.
    pub fn rekeyed(&self) -> Self {
        Self {
            key: Self::new(&self.name).key,
            ..self.clone()
        }
    }

    pub fn expr(&self) -> Expr {
        Expr::Column(EngineColumn::new_unqualified(&self.key))
    }

    pub fn is_named(&self, name: &str) -> bool {
        is_same_name(&self.name, name)
    }

    pub fn is_from(&self, qualifier: &str) -> bool {
        (self.qualifier.as_ref()).is_some_and(|own| is_same_name(own, qualifier))
    }

    pub fn quoted(&self) -> String {
        match &self.qualifier {
            Some(qualifier) => quoted(&format!("{qualifier}.{}", self.name)),
            None => quoted(&self.name),
        }
    }
}

pub fn is_same_name(one: &str, other: &str) -> bool {
    if one.is_ascii() && other.is_ascii() {
        return one.eq_ignore_ascii_case(other);
    }
    (one.chars().flat_map(char::to_lowercase)).eq(other.chars().flat_map(char::to_lowercase))
}

/// An expression in words, with the names of its columns in place of their keys.
pub fn without_keys(expr: &Expr) -> String {
    let mut text = expr.schema_name().to_string();
    let mut keys: Vec<_> = (expr.column_refs().into_iter())
        .map(|column| &column.name)
        .collect();
    keys.sort_by_key(|key| std::cmp::Reverse(key.len()));
    for key in keys {
        if let Some((name, number)) = key.rsplit_once('#')
            && number.parse::<u64>().is_ok()
        {
            text = text.replace(key, name);
        }
    }
    text
}

#[derive(Clone, Copy)]
pub struct Scope<'c>(pub &'c [Attribute]);

impl<'c> Scope<'c> {
    /// The column that `text` names, and the fields within it that it goes on to name.
    pub fn find(self, text: &str) -> Result<(&'c Attribute, Vec<String>)> {
        if let Some(whole) = self.named(None, text)? {
            return Ok((whole, Vec::new()));
        }
        if let Some((qualifier, name)) = text.split_once('.')
            && let Some(whole) = self.named(Some(qualifier), name)?
        {
            return Ok((whole, Vec::new()));
        }
        self.find_path(&parts(text))?
            .ok_or_else(|| self.unknown(text))
    }

    pub fn find_path(self, path: &[String]) -> Result<Option<(&'c Attribute, Vec<String>)>> {
        if let [qualifier, name, fields @ ..] = path
            && let Some(found) = self.named(Some(qualifier), name)?
        {
            return Ok(Some((found, fields.to_vec())));
        }
        let Some((name, fields)) = path.split_first() else {
            return Ok(None);
        };
        Ok(self
            .named(None, name)?
            .map(|found| (found, fields.to_vec())))
    }

    /// A name in the column's own case wins over the others.
    pub fn named(self, qualifier: Option<&str>, name: &str) -> Result<Option<&'c Attribute>> {
        let mut found: Vec<_> = (self.0.iter())
            .filter(|column| column.is_named(name) && qualifier.is_none_or(|of| column.is_from(of)))
            .collect();
        if found.iter().any(|column| column.name == name) {
            found.retain(|column| column.name == name);
        }
        self.only(&found, name)
    }

    pub fn of_origin(self, origin: u64, name: &str) -> Result<Option<&'c Attribute>> {
        let found: Vec<_> = (self.0.iter())
            .filter(|column| column.origin == origin)
            .collect();
        self.only(&found, name)
    }

    pub fn bound(self, origin: u64, name: &str) -> Result<&'c Attribute> {
        self.of_origin(origin, name)?.ok_or_else(|| {
            invalid_argument(format!(
                "the column {} belongs to another DataFrame. The columns are: {}",
                quoted(name),
                listed(self.0.iter().map(Attribute::quoted))
            ))
        })
    }

    fn only(self, found: &[&'c Attribute], name: &str) -> Result<Option<&'c Attribute>> {
        if found.len() <= 1 {
            return Ok(found.first().copied());
        }
        Err(invalid_argument(format!(
            "{} is ambiguous: {} columns are named so. Join on the name to keep one, or give each \
             frame an .alias(\"a\") and write \"a.{name}\". The columns are: {}",
            quoted(name),
            found.len(),
            listed(self.0.iter().map(Attribute::quoted))
        )))
    }

    pub fn unknown(self, name: &str) -> Error {
        unknown_column(name, self.0.iter().map(Attribute::quoted))
    }
}

/// Splits at the dots outside backticks. Within them, two backticks stand for one.
pub fn parts(text: &str) -> Vec<String> {
    let (mut parts, mut part, mut is_quoted) = (Vec::new(), String::new(), false);
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '`' if is_quoted && characters.next_if_eq(&'`').is_some() => part.push('`'),
            '`' => is_quoted = !is_quoted,
            '.' if !is_quoted => parts.push(std::mem::take(&mut part)),
            _ => part.push(character),
        }
    }
    parts.push(part);
    parts
}
