//! `save_as_json`.

use std::path::Path;

use serde::Serialize;

use super::{OutputPart, SaveOptions, save};
use crate::base::{Result, Site};
use crate::dataset::Fused;
use crate::record::table::{Event, Listener, Outcome, Refusal, Value, walk};

pub struct SaveJson(OutputPart);

impl SaveJson {
    #[inline]
    pub fn push(&mut self, record: impl Serialize) -> Result<()> {
        let part = &mut self.0;
        // serde_json would write these as null, which reads back as another value or not at all.
        walk(&record, &mut FiniteFloats).map_err(|refusal| part.refusal(refusal))?;
        serde_json::to_writer(&mut part.buffer, &record).map_err(|error| part.refusal(error))?;
        part.record_done()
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
    let options = options.into();
    options.refuse_csv_options("save_as_json")?;
    save(
        &input,
        (path.as_ref(), ".json"),
        &options,
        &SaveJson,
        |sink| sink.0,
    )
}
