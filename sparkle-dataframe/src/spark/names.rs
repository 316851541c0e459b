//! What a name or a `*` in an expression stands for.

use datafusion::arrow::datatypes::DataType;
use datafusion::common::Column as EngineColumn;
use datafusion::logical_expr::Expr;
use sparkle_runtime::{Error, Result};

use super::analyser::Analyser;
use super::operators::nested;
use super::syntax::{Form, Invocation};
use super::typed::Typed;
use crate::Column;
use crate::column::Node;
use crate::error::{Explain, invalid_argument, listed, quoted, unsupported};
use crate::scope::{self, Attribute, Scope, is_same_name};

/// These are calls even without parentheses, unless a column has the name.
const BARE_CALLS: [&str; 2] = ["current_date", "current_timestamp"];

impl Analyser<'_> {
    pub fn column(&self, column: &Attribute) -> Result<Typed> {
        let value = self.typed(column.expr(), column.name.clone())?;
        Ok(Typed {
            source: Some(column.clone()),
            ..value.titled(&column.name)
        })
    }

    /// The argument of `col`.
    pub fn named(&self, name: &str) -> Result<Typed> {
        match Scope(self.columns).find(name)? {
            (column, fields) if fields.is_empty() && column.is_named(name) => {
                Ok(spelt(self.column(column)?, name))
            }
            (column, fields) => within(self.column(column)?, &fields),
        }
    }

    pub fn path(&self, path: &[String]) -> Result<Typed> {
        let (first, fields) = (&path[0], &path[1..]);
        if let Some(variable) = self
            .variables
            .iter()
            .rfind(|variable| is_same_name(variable.name(), first))
        {
            return within(variable.clone(), fields);
        }
        if let Some(value) = selected(self.preferred, first)?
            && (fields.is_empty() || value.kind.is_nested())
        {
            return within(value, fields);
        }
        if let Some((column, fields)) = self.find_column(path)? {
            return within(
                spelt(self.column(column)?, &path[path.len() - fields.len() - 1]),
                fields,
            );
        }
        if let Some(value) = selected(self.aliases, first)? {
            if value.expr.is_volatile() {
                return Err(unsupported(format_args!(
                    "a second use of the random value {} in its SELECT",
                    quoted(first)
                )));
            }
            let is_alias = self
                .aliases
                .iter()
                .any(|alias| alias.title.is_some() && alias.expr == value.expr);
            let text = if is_alias {
                format!("lateralAliasReference({first})")
            } else {
                value.text
            };
            return within(
                Typed {
                    text,
                    title: None,
                    ..value
                },
                fields,
            );
        }
        if let Some(outer) = self.planner.outer
            && let Some((column, fields)) = outer.find_column(path)?
        {
            let key = EngineColumn::new_unqualified(&column.key);
            let field = outer
                .schema
                .qualified_field_from_column(&key)
                .explained()?
                .1;
            let reference = Expr::OuterReferenceColumn(field.clone(), key);
            let text = format!(
                "outer({})",
                column
                    .qualifier
                    .iter()
                    .fold(column.name.clone(), |name, of| format!("{of}.{name}"))
            );
            return within(self.typed(reference, text)?.titled(&column.name), fields);
        }
        match first.to_lowercase() {
            name if fields.is_empty() && BARE_CALLS.contains(&name.as_str()) => {
                self.value(&Invocation::new(&name, Vec::new()).column())
            }
            _ => Err(Scope(self.columns).unknown(&path.join("."))),
        }
    }

    /// The column that `path` starts with, and the rest of the path.
    pub fn find_column<'p>(
        &self,
        path: &'p [String],
    ) -> Result<Option<(&Attribute, &'p [String])>> {
        for columns in [self.columns, self.hidden] {
            if let [qualifier, name, fields @ ..] = path
                && let Some(column) = only(
                    columns
                        .iter()
                        .filter(|column| column.is_from(qualifier) && column.is_named(name)),
                )?
            {
                return Ok(Some((column, fields)));
            }
        }
        for columns in [self.columns, self.hidden] {
            if let Some(column) = only(columns.iter().filter(|column| column.is_named(&path[0])))? {
                return Ok(Some((column, &path[1..])));
            }
        }
        Ok(None)
    }

    /// The columns of `*`, `table.*` or `struct.*`, and `None` for any other expression.
    pub fn star(&self, column: &Column) -> Result<Option<Vec<Typed>>> {
        match &*column.0 {
            Node::Name(name) if name == "*" => self.all_within(&[]).map(Some),
            Node::Name(name) if name.ends_with(".*") && Scope(self.columns).find(name).is_err() => {
                self.all_within(&scope::parts(&name[..name.len() - 2]))
                    .map(Some)
            }
            Node::Spark(form) if let Form::Star { within, except } = &**form => {
                let mut all = self.all_within(within)?;
                for path in except {
                    let is_meant = |value: &Typed| match (&path[..], &value.source) {
                        ([name], _) => is_same_name(value.name(), name),
                        ([table, name], Some(column)) => {
                            column.is_from(table) && column.is_named(name)
                        }
                        _ => false,
                    };
                    if all.extract_if(.., |value| is_meant(value)).count() != 1 {
                        return Err(invalid_argument(format!(
                            "{} in EXCEPT must name one column",
                            quoted(&path.join("."))
                        )));
                    }
                }
                Ok(Some(all))
            }
            _ => Ok(None),
        }
    }

    /// Names the `values` of `columns` as a struct's fields. A `*` counts as one place.
    pub fn struct_fields(
        &self,
        columns: &[Column],
        values: Vec<Typed>,
    ) -> Result<Vec<(String, Typed)>> {
        let mut fields = nested::with_field_names(values);
        let mut next = 0;
        for (place, column) in columns.iter().enumerate() {
            if let Some(all) = self.star(column)? {
                next += all.len();
                continue;
            }
            let (name, value) = &mut fields[next];
            *name = self
                .literal_key(column)?
                .unwrap_or_else(|| nested::field_name(value, place));
            next += 1;
        }
        Ok(fields)
    }

    /// The `a` of `outer['a']`, which names a field but not a column.
    pub fn literal_key(&self, column: &Column) -> Result<Option<String>> {
        let Some(Form::Item(_, key)) = Form::of(column) else {
            return Ok(None);
        };
        let key = self.value(key)?;
        Ok(match &key.expr {
            Expr::Literal(value, _) if key.is_literal => {
                value.try_as_str().flatten().map(str::to_owned)
            }
            _ => None,
        })
    }

    fn all_within(&self, path: &[String]) -> Result<Vec<Typed>> {
        let own: Vec<_> = match path {
            [] => {
                return self
                    .columns
                    .iter()
                    .map(|column| self.column(column))
                    .collect();
            }
            [table] => (self.hidden.iter().chain(self.columns))
                .filter(|column| column.is_from(table))
                .collect(),
            _ => Vec::new(),
        };
        if !own.is_empty() {
            return own.into_iter().map(|column| self.column(column)).collect();
        }
        let outer = self.path(path)?;
        let DataType::Struct(fields) = &outer.kind else {
            return Err(outer.mismatch("a struct"));
        };
        Ok((0..fields.len())
            .map(|index| {
                let name = fields[index].name();
                let field = nested::field_at(outer.clone(), fields, index).titled(name);
                Typed {
                    text: format!("{} AS {name}", field.text),
                    ..field
                }
            })
            .collect())
    }
}

/// As in Spark, a column is spelt as the user spelt it.
fn spelt(value: Typed, name: &str) -> Typed {
    Typed {
        text: name.to_owned(),
        ..value.titled(name)
    }
}

fn within(outer: Typed, fields: &[String]) -> Result<Typed> {
    fields.iter().try_fold(outer, |outer, name| {
        Ok(nested::field(outer, name)?.titled(name))
    })
}

fn selected(values: &[Typed], name: &str) -> Result<Option<Typed>> {
    let found: Vec<_> = values
        .iter()
        .filter(|value| is_same_name(value.name(), name))
        .collect();
    match found.iter().any(|value| value.expr != found[0].expr) {
        true => Err(ambiguous(
            name,
            found.iter().map(|value| quoted(&value.text)),
        )),
        false => Ok(found.first().map(|&value| Typed {
            is_literal: false,
            ..spelt(value.clone(), name)
        })),
    }
}

fn only<'c>(found: impl Iterator<Item = &'c Attribute>) -> Result<Option<&'c Attribute>> {
    match found.collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        ref many => Err(ambiguous(
            &many[0].name,
            many.iter().map(|column| column.quoted()),
        )),
    }
}

fn ambiguous(name: &str, meanings: impl Iterator<Item = String>) -> Error {
    invalid_argument(format!(
        "{} is ambiguous. It could be: {}",
        quoted(name),
        listed(meanings)
    ))
}
