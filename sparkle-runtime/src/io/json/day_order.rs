//! Searches a file for the first date that shows whether dates have the day or the month first.

use std::cell::OnceCell;
use std::sync::{Arc, LazyLock};

use serde::de::DeserializeOwned;

use crate::base::{Mutex, Result};
use crate::io::dates::{DateFormats, Evidence, ShownOrder};
use crate::io::format::OpenSplit;
use crate::io::input::ListedFile;
use crate::io::known_types::KnownType;
use crate::record::table::Type;
use crate::record::table::sql_type::SqlType;

/// No date is longer.
const MOST_BYTES: usize = 100;

/// What the tasks of a job share.
pub struct DayOrderSearch {
    keys: LazyLock<DateKeys>,
    /// What the latest file with several splits has shown. Tasks run roughly in order.
    latest: Mutex<Option<(Arc<ListedFile>, Evidence)>>,
}

impl DayOrderSearch {
    pub fn of<T: DeserializeOwned>() -> Self {
        Self {
            keys: LazyLock::new(DateKeys::of::<T>),
            latest: Mutex::default(),
        }
    }
}

/// The keys whose strings are dates. Another string, such as the version `1.13.2020`, shows nothing.
#[derive(Default)]
struct DateKeys {
    names: Vec<&'static str>,
    /// Set where the type does not name them, as a map does not.
    takes_any: bool,
}

impl DateKeys {
    fn of<T: DeserializeOwned>() -> Self {
        let as_date = |visitor: &str| {
            matches!(KnownType::of_name(visitor), Some(KnownType::Date(_))).then_some(SqlType::Date)
        };
        let mut keys = Self::default();
        let is_bare = keys.add_within(&Type::with_sql_types::<T>(as_date, |_| None));
        keys.takes_any |= is_bare || keys.names.is_empty();
        keys
    }

    /// Tells whether the key that holds a `kind` may itself hold dates.
    fn add_within(&mut self, kind: &Type) -> bool {
        match kind {
            Type::Sql(_) | Type::Unknown => return true,
            Type::Option(inner) | Type::List(inner) => return self.add_within(inner),
            Type::Tuple(items) => return items.iter().filter(|it| self.add_within(it)).count() > 0,
            Type::Map(key, value) => {
                let has_dates = self.add_within(value) && *value.required() != Type::Unknown;
                self.takes_any |= has_dates || matches!(**key, Type::Sql(_));
            }
            Type::Struct(fields) => {
                for field in fields {
                    if self.add_within(&field.kind) {
                        self.names.extend(&field.names);
                    }
                }
            }
            Type::Primitive(_) | Type::Enum => {}
        }
        false
    }

    fn has(&self, key: &[u8]) -> bool {
        self.takes_any || self.names.iter().any(|name| name.as_bytes() == key)
    }
}

/// How the dates of one split are read.
pub struct SplitDates<'s> {
    pub formats: &'s DateFormats,
    split: &'s OpenSplit<'s>,
    search: &'s DayOrderSearch,
    own: OnceCell<Evidence>,
}

impl<'s> SplitDates<'s> {
    pub fn new(
        formats: &'s DateFormats,
        split: &'s OpenSplit<'s>,
        search: &'s DayOrderSearch,
    ) -> Self {
        Self {
            formats,
            split,
            search,
            own: OnceCell::new(),
        }
    }

    pub fn day_order(&self) -> &Evidence {
        self.own.get_or_init(|| {
            let find = || find(self.split, &self.search.keys).map_err(|error| error.to_string());
            if self.split.is_whole_file() {
                return find();
            }
            let (mut latest, own) = (self.search.latest.lock(), self.split.content.file());
            match &*latest {
                Some((file, evidence)) if Arc::ptr_eq(file, own) => evidence.clone(),
                _ => latest.insert((Arc::clone(own), find())).1.clone(),
            }
        })
    }
}

/// Works on bytes, since a file may be one line of any length.
fn find(split: &OpenSplit<'_>, keys: &DateKeys) -> Result<Option<ShownOrder>> {
    let content = &split.content;
    let mut stream = content.stream(content.whole())?;
    let (mut block, mut string) = (vec![0; 16 << 10], Vec::new());
    let (mut is_in_string, mut is_escaped) = (false, false);
    let mut is_at_date = keys.takes_any;
    loop {
        split.task.check()?;
        let count = content.read(&mut stream, &mut block)?;
        for &byte in &block[..count] {
            let was_escaped = std::mem::take(&mut is_escaped);
            match byte {
                b'\n' | b'\r' => is_in_string = false,
                b'"' if !is_in_string => {
                    is_in_string = true;
                    string.clear();
                }
                b':' if !is_in_string => is_at_date = keys.has(&string),
                _ if !is_in_string => {}
                b'\\' if !was_escaped => is_escaped = true,
                b'"' if !was_escaped => {
                    is_in_string = false;
                    if is_at_date
                        && let Some(shown) = str::from_utf8(&string).ok().and_then(ShownOrder::by)
                    {
                        return Ok(Some(shown));
                    }
                }
                _ if string.len() < MOST_BYTES => string.push(byte),
                _ => {}
            }
        }
        if count < block.len() {
            return Ok(None);
        }
    }
}
