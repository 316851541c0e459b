//! One part of the record type, and its values for the current batch of rows.
//!
//! Levels become nulls and the ends of lists here, so that any value can be reached by an index.
//! That is its row, or within a list its position among the items of all the batch's lists.

use std::cell::Cell;
use std::sync::Arc;

use super::chunk::{ChunkDecoder, Levels};
use super::values::ColumnValues;
use crate::io::csv::folders::FolderCells;
use crate::io::parquet::file::{FileFault, FileResult, damaged};
use crate::io::parquet::node::Meaning;

/// Where a field's value comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Feed {
    Stored,
    /// Nothing uses the field, so its column is not read.
    Blank,
    /// The field is blank, and a key borrows the text.
    Lent,
    Folder,
}

/// The levels of the innermost list around a place: the entries that have a value there.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    pub repeated: u8,
    pub defined: u8,
}

pub struct BoundColumn {
    pub feed: Feed,
    pub meaning: Meaning,
    /// Empty if the batch has none.
    pub nulls: Vec<bool>,
    /// A list has a word for the start of each value's items, and one for the last end.
    pub values: ColumnValues,
    pub children: Vec<BoundColumn>,
    /// Whether `children` are all the fields of the struct that it is read as, in their order.
    pub has_all_fields: bool,
    /// The name of the latest visitor of that struct, and whether it is that of serde's derive.
    pub latest_visitor: Cell<(&'static str, bool)>,
    /// Whether the file has none of them. The only child then just shows where the struct is null.
    pub has_no_fields: bool,
    /// The name that the record knows it by.
    pub key: String,
    /// Its name in the file, such as `address.city`.
    pub path: String,
    pub folder: Option<(Arc<FolderCells>, usize)>,
    pub scope: Scope,
    pub defined: u8,
    /// For one of the file's columns: its number.
    pub leaf: Option<usize>,
    pub has_legacy_dates: bool,
    pub decoder: Option<Box<ChunkDecoder>>,
    levels: Levels,
}

impl BoundColumn {
    pub fn new(feed: Feed, key: String, path: String) -> Self {
        Self {
            feed,
            meaning: Meaning::Null,
            nulls: Vec::new(),
            values: ColumnValues::default(),
            children: Vec::new(),
            has_all_fields: false,
            latest_visitor: Cell::default(),
            has_no_fields: false,
            key,
            path,
            folder: None,
            scope: Scope::default(),
            defined: 0,
            leaf: None,
            has_legacy_dates: false,
            decoder: None,
            levels: Levels::default(),
        }
    }

    /// Adds the file's columns that must be read.
    pub fn add_leaves<'c>(&'c mut self, leaves: &mut Vec<&'c mut Self>) {
        match self.leaf {
            Some(_) => leaves.push(self),
            None => (self.children.iter_mut()).for_each(|child| child.add_leaves(leaves)),
        }
    }

    /// Decodes the next `rows`, and gives the number of values that they have here.
    pub fn load(&mut self, rows: usize) -> FileResult<usize> {
        if let Some(decoder) = &mut self.decoder {
            let read = decoder.read(rows, &mut self.levels, &mut self.values);
            read.map_err(|fault| self.named_in(fault))?;
            return Ok(self.leave_room_for_nulls());
        }
        let mut below = None;
        for child in &mut self.children {
            if matches!(child.feed, Feed::Stored | Feed::Lent) {
                let count = child.load(rows)?;
                if *below.get_or_insert(count) != count {
                    return self.disagreement();
                }
            }
        }
        let is_list = matches!(self.meaning, Meaning::List { .. });
        if !is_list && self.defined == self.scope.defined {
            return Ok(below.unwrap_or(rows));
        }
        let mut outlines = Vec::new();
        self.for_each_levels(&mut |levels| outlines.push(self.outline(levels)));
        outlines.dedup();
        let Ok([Some((nulls, starts))]) = <[_; 1]>::try_from(outlines) else {
            return self.disagreement();
        };
        let count = nulls.len();
        if below != Some(starts.last().map_or(count, |end| *end as usize)) {
            return self.disagreement();
        }
        (self.nulls, self.values.words) = (nulls, starts);
        Ok(count)
    }

    fn leave_room_for_nulls(&mut self) -> usize {
        let (words, levels) = (&mut self.values.words, &self.levels.defined);
        self.nulls.clear();
        if words.len() < self.levels.count {
            let (scope, defined) = (self.scope.defined, self.defined);
            let is_null = |level: &u8| *level < defined;
            match scope {
                0 => self.nulls.extend(levels.iter().map(is_null)),
                _ => (self.nulls).extend(levels.iter().filter(|it| **it >= scope).map(is_null)),
            }
            let mut present = words.len();
            words.resize(self.nulls.len(), 0);
            let words = &mut words[..];
            for (index, is_null) in self.nulls.iter().enumerate().rev() {
                present -= usize::from(!is_null);
                words[index] = words[present];
            }
        }
        words.len()
    }

    fn for_each_levels(&self, visit: &mut dyn FnMut(&Levels)) {
        match self.leaf {
            Some(_) => visit(&self.levels),
            None => (self.children.iter()).for_each(|child| child.for_each_levels(visit)),
        }
    }

    /// The nulls, and for a list the starts, as one column below shows them. `None` if it is absurd.
    fn outline(&self, levels: &Levels) -> Option<(Vec<bool>, Vec<u64>)> {
        let (mut nulls, mut starts, mut items) = (Vec::new(), Vec::new(), 0);
        let own_repeated = match self.meaning {
            Meaning::List { repeated, .. } => Some(repeated),
            _ => None,
        };
        let mut has_items = false;
        for entry in 0..levels.count {
            let repeated = levels.repeated.get(entry).copied().unwrap_or(0);
            let defined = levels.defined.get(entry).copied().unwrap_or(u8::MAX);
            if repeated <= self.scope.repeated {
                has_items = defined > self.defined;
                if defined >= self.scope.defined {
                    nulls.push(defined < self.defined);
                    starts.extend(own_repeated.map(|_| items));
                }
                items += u64::from(has_items);
            } else if Some(repeated) == own_repeated {
                items += (has_items && defined > self.defined).then_some(1)?;
            }
        }
        starts.extend(own_repeated.map(|_| items));
        Some((nulls, starts))
    }

    fn disagreement<T>(&self) -> FileResult<T> {
        damaged("its parts do not fit together").map_err(|fault| self.named_in(fault))
    }

    pub fn named_in(&self, fault: FileFault) -> FileFault {
        match fault {
            FileFault::Content(problem) if !self.path.is_empty() => {
                FileFault::Content(format!("in the column `{}`, {problem}", self.path))
            }
            other => other,
        }
    }
}
