//! `save_as_json`.

use std::path::Path;

use serde::Serialize;

use super::json_members::remove_members;
use super::line_format::{LineFormat, LineKind};
use super::part::{OutputPart, save_lines};
use super::{SaveOptions, plain_json};
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::record::table::{Event, Listener, Outcome, Refusal, Value, walk};

/// The sink of `save_as_json`.
pub struct SaveJson {
    part: OutputPart,
    /// Whether all the records so far have been plain ones. After any other, trying does not pay.
    is_plain: bool,
    /// How the members start that name a record's folders.
    key_members: Vec<Vec<u8>>,
}

impl SaveJson {
    #[inline]
    pub fn push(&mut self, record: impl Serialize) -> Result<()> {
        self.part.choose_folder(&record)?;
        self.write(record)
    }

    /// For a record that does not hold the keys of its folder.
    pub(crate) fn push_below(&mut self, folder: &str, record: impl Serialize) -> Result<()> {
        self.part.enter_folder(folder);
        self.write(record)
    }

    #[inline]
    fn write(&mut self, record: impl Serialize) -> Result<()> {
        self.is_plain = self.is_plain && plain_json::append(&record, &mut self.part.buffer);
        if !self.is_plain {
            let part = &mut self.part;
            // serde_json would write these as null, which reads back as another value or not at all.
            walk(&record, &mut FiniteFloats).map_err(|refusal| part.refusal(refusal))?;
            serde_json::to_writer(&mut part.buffer, &record)
                .map_err(|error| part.refusal(error))?;
        }
        if !self.key_members.is_empty() {
            remove_members(&mut self.part.buffer, &self.key_members);
        }
        self.part.record_done()
    }
}

struct FiniteFloats;

impl Listener for FiniteFloats {
    #[inline(always)]
    fn on(&mut self, event: Event<'_>) -> Outcome {
        let number = match event {
            Event::Value(Value::Single(number)) => number.into(),
            Event::Value(Value::Double(number)) => number,
            _ => return Ok(()),
        };
        if number.is_finite() {
            return Ok(());
        }
        Err(Refusal(format!(
            "JSON has no way to write {number}. Map it to `None` or to text first"
        )))
    }
}

pub fn save_as_json(
    input: Fused<'_, SaveJson>,
    _: &Site,
    path: impl AsRef<Path>,
    options: impl Into<SaveOptions>,
) -> Result<()> {
    let (path, options) = (path.as_ref(), &options.into());
    options.refuse_csv_options("save_as_json")?;
    let member = |key: &String| format!("{}:", serde_json::Value::from(&**key)).into_bytes();
    let open = |part| {
        Ok(SaveJson {
            part,
            is_plain: true,
            key_members: options.partition_by.iter().map(member).collect(),
        })
    };
    let format = LineFormat::new(LineKind::Json, path, options)?;
    save_lines(&input, (path, options), format, &open, |sink, finisher| {
        sink.part.close(finisher)
    })
}
