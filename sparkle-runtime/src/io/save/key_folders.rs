//! Names the `key=value` folder of a record, as Spark does.

use std::fmt::Write;
use std::sync::Arc;

use serde::Serialize;

use crate::io::input::folder_columns::HIVE_NULL;
use crate::record::table::{Event, Group, Listener, Outcome, Refusal, Value, walk};

/// Finds the values of the keys among a record's fields.
pub struct KeyFinder {
    keys: Arc<[String]>,
    /// For each key, its value in the latest record, and whether that had it.
    values: Vec<(String, bool)>,
    folder: String,
    depth: usize,
    /// Whether the record is a map, and its next value is a field's name.
    is_at_name: Option<bool>,
    /// The key whose value comes next.
    pending: Option<usize>,
    has_other_fields: bool,
    name: String,
}

impl KeyFinder {
    pub fn new(keys: &Arc<[String]>) -> Self {
        Self {
            keys: Arc::clone(keys),
            values: vec![(String::new(), false); keys.len()],
            folder: String::new(),
            depth: 0,
            is_at_name: None,
            pending: None,
            has_other_fields: false,
            name: String::new(),
        }
    }

    /// Such as `year=2024/city=Den Haag`.
    #[inline(never)]
    pub fn folder_of(&mut self, record: &impl Serialize) -> Result<&str, Refusal> {
        (self.depth, self.pending, self.has_other_fields) = (0, None, false);
        walk(record, self)?;
        self.folder()
    }

    fn folder(&mut self) -> Result<&str, Refusal> {
        self.folder.clear();
        for (key, (value, is_found)) in self.keys.iter().zip(&mut self.values) {
            if !std::mem::take(is_found) {
                return Err(Refusal(format!("it has no field `{key}` to partition by")));
            }
            push_key_folder(key, value, &mut self.folder);
        }
        if !self.has_other_fields {
            let problem = "partition_by names all its fields, and leaves nothing for the files";
            return Err(Refusal(problem.into()));
        }
        Ok(&self.folder)
    }

    fn begin_field(&mut self, position: Option<usize>) {
        self.pending = position;
        self.has_other_fields |= position.is_none();
    }

    /// `None` stands for a value with parts.
    fn take_value(&mut self, value: Option<Value<'_>>) -> Outcome {
        self.is_at_name = self.is_at_name.map(|_| true);
        match (self.pending.take(), value) {
            (None, _) => {}
            (Some(key), None | Some(Value::Bytes(_))) => {
                return Err(Refusal(format!(
                    "the field `{}` holds more than fits a folder's name. Map it to text first",
                    self.keys[key]
                )));
            }
            (Some(key), Some(value)) => {
                let (text, is_found) = &mut self.values[key];
                text.clear();
                value.write(text);
                *is_found = true;
            }
        }
        Ok(())
    }
}

impl Listener for KeyFinder {
    #[inline(never)]
    fn on(&mut self, event: Event<'_>) -> Outcome {
        let position = |name: &str| self.keys.iter().position(|key| key == name);
        match (self.depth, event) {
            (0, Event::Open(Group::Struct)) => self.is_at_name = None,
            (0, Event::Open(Group::Map)) => self.is_at_name = Some(true),
            (0, _) => {
                let problem = "partition_by needs named fields. Map each record to a struct first";
                return Err(Refusal(problem.into()));
            }
            (1, Event::Field(name)) => self.begin_field(position(name)),
            (1, Event::Value(name)) if self.is_at_name == Some(true) => {
                self.name.clear();
                name.write(&mut self.name);
                self.begin_field(position(&self.name));
                self.is_at_name = Some(false);
            }
            (1, Event::Value(value)) => self.take_value(Some(value))?,
            (1, Event::Open(_)) => self.take_value(None)?,
            _ => {}
        }
        match event {
            Event::Open(_) => self.depth += 1,
            Event::Close => self.depth -= 1,
            _ => {}
        }
        Ok(())
    }
}

/// Adds `key=value` to the path in `folder`. An empty value is a missing one.
pub fn push_key_folder(key: &str, value: &str, folder: &mut String) {
    if !folder.is_empty() {
        folder.push('/');
    }
    escape(key, folder);
    folder.push('=');
    match value {
        "" => folder.push_str(HIVE_NULL),
        // Readers look for the word before they unescape.
        HIVE_NULL => folder.extend(["%5F", &HIVE_NULL[1..]]),
        text => escape(text, folder),
    }
}

pub fn escaped(text: &str) -> String {
    let mut out = String::new();
    escape(text, &mut out);
    out
}

fn escape(text: &str, out: &mut String) {
    for letter in text.chars() {
        let is_special = letter.is_ascii_control()
            || matches!(
                letter,
                '"' | '#' | '%' | '\'' | '*' | '/' | ':' | '=' | '?' | '\\'
            )
            || matches!(letter, '{' | '[' | ']' | '^')
            || cfg!(windows) && matches!(letter, ' ' | '<' | '>' | '|');
        match is_special {
            true => _ = write!(out, "%{:02X}", letter as u32),
            false => out.push(letter),
        }
    }
}
