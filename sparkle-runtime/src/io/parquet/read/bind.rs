//! Matches the record type to a file's schema.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::blank::takes_blank;
use super::column::{BoundColumn, Feed, Scope};
use crate::base::terminal::escape;
use crate::dataset::{MOST_LENT, Projection, Treatment};
use crate::io::columns::{TakenColumn, take_columns};
use crate::io::csv::folders::FolderRules;
use crate::io::dates::DateFormats;
use crate::io::derived::has_derived_fields;
use crate::io::input::ListedFile;
use crate::io::parquet::known::record_type;
use crate::io::parquet::node::{Meaning, SchemaNode};
use crate::record::table::Type;

/// What is known of the record type.
pub struct RowRules {
    kind: Type,
    folders: FolderRules,
    takes_blank: fn(&str) -> bool,
    is_derived: bool,
}

/// The columns that make a record.
pub struct BoundRow {
    pub root: BoundColumn,
    /// Whether serde may get the children of `root` as a sequence.
    pub is_in_order: bool,
    /// Whether they are also all the fields of a type that derives `Record`, which a loop names,
    /// and each `String` that only goes into a key is lent.
    is_projected: bool,
    /// For each slot, the child of `root` that is lent in it.
    lent: [usize; MOST_LENT],
}

impl BoundRow {
    pub fn lent(&self) -> [Option<&BoundColumn>; MOST_LENT] {
        self.lent.map(|child| self.root.children.get(child))
    }

    /// Whether a loop may read the current batch directly, and need not check the text that it borrows.
    pub fn is_ready_for_loop(&self) -> bool {
        let is_sound =
            |column: &BoundColumn| !column.nulls.contains(&true) && !column.values.has_met_bad_text;
        self.is_projected && self.lent().into_iter().flatten().all(is_sound)
    }
}

/// `Err` says what does not fit.
type Bound<T> = Result<T, String>;

impl RowRules {
    pub fn of<T: DeserializeOwned>() -> Self {
        Self {
            kind: record_type::<T>(),
            folders: FolderRules::of::<T>(),
            takes_blank: takes_blank::<T>,
            is_derived: has_derived_fields::<T>(),
        }
    }

    /// Whether some part of the record takes columns by their order.
    pub fn goes_by_order(&self) -> bool {
        goes_by_order(&self.kind)
    }

    /// `first` is the schema of the source's first file, whose order a tuple follows.
    pub fn bind(
        &self,
        (schema, first): (&SchemaNode, Option<&SchemaNode>),
        file: &ListedFile,
        projection: Option<&Projection>,
    ) -> Bound<BoundRow> {
        let mut row = BoundRow {
            root: BoundColumn::new(Feed::Stored, String::new(), String::new()),
            is_in_order: false,
            is_projected: false,
            lent: [usize::MAX; MOST_LENT],
        };
        let taken = take_parts(&self.kind, schema, first)?;
        let is_one_value = match (&self.kind, &schema.children[..]) {
            // As a map is saved.
            (Type::Map(_, value), [only]) if **value != Type::Unknown => {
                only.field.name == "value"
                    && matches!(only.meaning, Meaning::List { is_map: true, .. })
            }
            (Type::Struct(_) | Type::Tuple(_) | Type::Map(..) | Type::Unknown, _) => false,
            _ => true,
        };
        if is_one_value {
            let only = &schema.children[0];
            let first = first.and_then(|first| first.children.first());
            row.root = bind(
                (only, first),
                &self.kind,
                escape(&only.field.name),
                Scope::default(),
            )?;
            return Ok(row);
        }
        let folders = self
            .folders
            .cells_of(file, &DateFormats::NONE)
            .map(Arc::new);
        let from_folder = |key: &str| {
            let cells = folders.as_ref()?;
            let mut column = BoundColumn::new(Feed::Folder, key.into(), String::new());
            column.folder = Some((Arc::clone(cells), cells.position(key)?));
            Some(column)
        };
        let root = &mut row.root;
        for (part, first) in &taken {
            let column = bind_part((schema, *first), part, "", Scope::default())?;
            root.children
                .extend(column.or_else(|| from_folder(&part.name)));
        }
        root.meaning = Meaning::Struct;
        root.has_all_fields =
            matches!(self.kind, Type::Struct(_)) && root.children.len() == taken.len();
        if root.children.is_empty() && !taken.is_empty() {
            return Err(no_column_for(&taken[0].0));
        }
        for key in folders.iter().flat_map(|cells| cells.keys()) {
            if taken.iter().all(|(part, _)| part.name != key) {
                root.children.extend(from_folder(key));
            }
        }
        row.is_in_order = self.is_derived && root.has_all_fields;
        if let Some(projection) = projection {
            self.leave_out_unused(&mut row, projection);
            if row.is_in_order {
                mark_noted(&mut row.root.children, projection);
            }
            let lends_all = row.lent().iter().flatten().count() == projection.keyed_texts;
            row.is_projected = row.is_in_order && lends_all;
        }
        Ok(row)
    }

    fn leave_out_unused(&self, row: &mut BoundRow, projection: &Projection) {
        for (index, column) in row.root.children.iter_mut().enumerate() {
            match projection.treatment(&column.key) {
                Treatment::Lend(slot) if column.meaning == Meaning::Text => {
                    (column.feed, row.lent[slot]) = (Feed::Lent, index);
                }
                _ if projection.is_unused(&column.key) && (self.takes_blank)(&column.key) => {
                    *column = BoundColumn::new(Feed::Blank, column.key.clone(), String::new());
                }
                _ => {}
            }
        }
    }
}

/// Marks all the columns of a key that may have notes, or none.
fn mark_noted(columns: &mut [BoundColumn], projection: &Projection) {
    let is_noted = |column: &&mut BoundColumn| projection.is_noted(&column.key);
    let noted = Vec::from_iter(columns.iter_mut().filter(is_noted));
    if noted.len() == projection.noted_parts() {
        (noted.into_iter()).for_each(|column| column.values.is_noted = true);
    }
}

fn titles(node: &SchemaNode) -> Vec<String> {
    node.fields().map(|field| field.name.clone()).collect()
}

fn goes_by_order(kind: &Type) -> bool {
    match kind {
        // A map may be stored as a list of pairs.
        Type::Tuple(_) | Type::Map(..) => true,
        Type::Option(inner) | Type::List(inner) => goes_by_order(inner),
        Type::Struct(fields) => fields.iter().any(|field| goes_by_order(&field.kind)),
        _ => false,
    }
}

/// The columns that `kind` takes of the struct `node`, each with its like in `first`.
fn take_parts<'t, 'n>(
    kind: &'t Type,
    node: &SchemaNode,
    first: Option<&'n SchemaNode>,
) -> Bound<Vec<(TakenColumn<'t>, Option<&'n SchemaNode>)>> {
    let own = titles(node);
    let mut taken = take_columns(kind, &own)?;
    let Some(first) = first.filter(|first| first.meaning == Meaning::Struct) else {
        return Ok(taken.into_iter().map(|part| (part, None)).collect());
    };
    let theirs = titles(first);
    if matches!(kind, Type::Tuple(_)) && own.len() > 1 && own != theirs {
        let is_reordered = own.len() == theirs.len()
            && own.iter().all(|title| theirs.contains(title))
            && theirs.iter().all(|title| own.contains(title));
        if !is_reordered {
            return Err(format!(
                "a tuple needs the same columns in every file, and the first has `{}`. Read a struct",
                escape(&theirs.join("`, `"))
            ));
        }
        for (part, title) in taken.iter_mut().zip(&theirs) {
            part.column = own.iter().position(|own| own == title);
        }
    }
    let in_first = take_columns(kind, &theirs).unwrap_or_default();
    let with_like = |part: TakenColumn<'t>| {
        let like = in_first.iter().find(|like| like.name == part.name);
        (part, like.and_then(|like| first.children.get(like.column?)))
    };
    Ok(taken.into_iter().map(with_like).collect())
}

fn no_column_for(part: &TakenColumn<'_>) -> String {
    format!("no column is named like the field `{}`", part.name)
}

/// `None` if the struct `parent`, which is at `path`, has no column for `part`. `first` is that
/// column in the first file.
fn bind_part(
    (parent, first): (&SchemaNode, Option<&SchemaNode>),
    part: &TakenColumn<'_>,
    path: &str,
    scope: Scope,
) -> Bound<Option<BoundColumn>> {
    let Some(node) = part.column.map(|index| &parent.children[index]) else {
        return Ok(None);
    };
    let separator = if path.is_empty() { "" } else { "." };
    let path = format!("{path}{separator}{}", escape(&node.field.name));
    let mut column = bind((node, first), part.kind, path, scope)?;
    column.key.clone_from(&part.name);
    Ok(Some(column))
}

fn bind(
    (node, first): (&SchemaNode, Option<&SchemaNode>),
    kind: &Type,
    path: String,
    scope: Scope,
) -> Bound<BoundColumn> {
    let misfit = || node.field.kind.misfit(&format!("`{path}`"), kind);
    if !node.field.kind.can_be_read_as(kind) {
        return Err(misfit());
    }
    let mut column = BoundColumn::new(Feed::Stored, String::new(), path.clone());
    (column.meaning, column.scope, column.defined) = (node.meaning, scope, node.defined);
    // A type that asks for nothing, or for bytes, must say for itself what it makes of a group.
    let kind = match kind.required() {
        Type::Primitive(_) => &Type::Unknown,
        other => other,
    };
    match node.meaning {
        Meaning::Struct => {
            let taken = take_parts(kind, node, first)
                .map_err(|problem| format!("in `{path}`, {problem}"))?;
            for (part, first) in &taken {
                column
                    .children
                    .extend(bind_part((node, *first), part, &path, scope)?);
            }
            column.has_no_fields = column.children.is_empty();
            column.has_all_fields = matches!(kind, Type::Struct(_))
                && !column.has_no_fields
                && column.children.len() == taken.len();
            if column.has_no_fields {
                let stored = node
                    .children
                    .iter()
                    .filter(|child| !child.leaves.is_empty());
                let Some(smallest) = stored.min_by_key(|child| child.leaves.len()) else {
                    return Err(format!("the column `{path}` has no fields"));
                };
                column.children = vec![bind((smallest, None), &Type::Unknown, path, scope)?];
            }
        }
        Meaning::List { repeated, is_map } => {
            let item = &node.children[0];
            // Polars has no maps, and writes lists of pairs.
            let has_pairs = item.meaning == Meaning::Struct && item.children.len() == 2;
            let item_kind = match kind {
                Type::List(item) => Type::clone(item),
                Type::Map(key, value) if has_pairs => {
                    Type::Tuple(vec![Type::clone(key), Type::clone(value)])
                }
                Type::Tuple(items)
                    if !is_map && items.windows(2).all(|pair| pair[0] == pair[1]) =>
                {
                    items.first().cloned().unwrap_or(Type::Unknown)
                }
                Type::Struct(_) if is_map => Type::Unknown,
                Type::Tuple(_) | Type::Unknown => Type::Unknown,
                _ => return Err(misfit()),
            };
            let defined = node.defined + 1;
            // A map's key comes first, whatever its writer calls it.
            let first_item = first.and_then(|first| match first.meaning {
                Meaning::List {
                    is_map: was_map, ..
                } if was_map == is_map => first.children.first(),
                _ => None,
            });
            let first_item = first_item.filter(|first| !is_map || titles(first) == titles(item));
            column.children = vec![bind(
                (item, first_item),
                &item_kind,
                path,
                Scope { repeated, defined },
            )?];
        }
        _ => column.leaf = Some(node.leaves.start),
    }
    Ok(column)
}
