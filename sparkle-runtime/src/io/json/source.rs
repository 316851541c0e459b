//! `sc.read_json`.

use std::fmt;
use std::marker::PhantomData;

use serde::de::DeserializeOwned;

use super::layout::{JsonLayout, RowType, detect};
use super::rows::{Records, Rows, Setting};
use super::stream::Scanner;
use crate::Accumulator;
use crate::base::meter::{self, Counter};
use crate::base::{Layout, Result, Site};
use crate::dataset::{AsInput, Input, Lend, Lent, Source};
use crate::engine::{At, Operation, Origin, Plan, SparkleContext};
use crate::io::bad_records::BadRecords;
use crate::io::input::{Content, IntoPaths, ReadOptions, Splits, source_options};
use crate::io::text::{LineReader, Lines};

/// The records of JSON files, as the source of a pipeline. See [`SparkleContext::read_json`].
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct JsonFile<T> {
    context: SparkleContext,
    options: ReadOptions,
    json: JsonOptions,
    row: PhantomData<fn() -> T>,
}

#[derive(Clone, Default)]
struct JsonOptions {
    layout: Option<JsonLayout>,
    bad_records: BadRecords,
}

impl SparkleContext {
    /// A source of the records of JSON files. A file may hold JSON Lines, one array, or
    /// pretty-printed values one after another.
    pub fn read_json<T: DeserializeOwned>(&self, path: impl IntoPaths) -> JsonFile<T> {
        let options = ReadOptions::new("read_json", &path);
        JsonFile {
            context: self.clone(),
            options,
            json: JsonOptions::default(),
            row: PhantomData,
        }
    }
}

impl<T> JsonFile<T> {
    source_options!();

    /// Says how the files hold their records. By default that is found for each file.
    pub fn layout(mut self, layout: JsonLayout) -> Self {
        self.json.layout = Some(layout);
        self
    }

    /// Skips records that cannot be read as `T`, and counts them in `skipped`.
    pub fn skip_bad_records(mut self, skipped: &Accumulator<u64>) -> Self {
        self.json.bad_records = BadRecords::counted_in(skipped);
        self
    }
}

impl<T> Clone for JsonFile<T> {
    fn clone(&self) -> Self {
        Self {
            context: self.context.clone(),
            options: self.options.clone(),
            json: self.json.clone(),
            row: PhantomData,
        }
    }
}

impl<T> fmt::Debug for JsonFile<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("JsonFile")
            .field(&self.options)
            .field(&self.json.layout)
            .finish()
    }
}

impl JsonOptions {
    fn layout_of(&self, content: &Content, row: RowType) -> Result<JsonLayout> {
        self.layout.map_or_else(|| detect(content, row), Ok)
    }

    fn read(
        &self,
        at: At<'_>,
        options: &ReadOptions,
        consume: &mut dyn FnMut(Records<'_>) -> Result<()>,
    ) -> Result<()> {
        let (splits, row) = at.planned.state::<(Splits, RowType)>();
        let origin = at.task.origin();
        let mut lines = LineReader::new(at);
        for piece in &splits.pieces[splits.of_partition(at.partition)] {
            let content = Content::open(&piece.file, options)?;
            let is_split = piece.range != content.whole();
            let layout = if is_split {
                JsonLayout::Lines
            } else {
                self.layout_of(&content, *row)?
            };
            let range = content.whole_lines(piece.range.clone())?;
            let setting = &Setting {
                place: content.place(range.start),
                layout,
                bad_records: &self.bad_records,
            };
            let mut lend = |texts: Lines<'_>, line, indent| {
                let mut failure = None;
                consume(Records {
                    setting,
                    texts,
                    line,
                    indent,
                    failure: &mut failure,
                })?;
                origin.set(Origin::NONE);
                failure.map_or(Ok(()), Err)
            };
            if layout == JsonLayout::Lines {
                lines.read(&content, range, &mut |texts, line| lend(texts, line, 0))?;
            } else {
                let first = at.task.trace(content.place(0));
                Scanner::new(at.task, &content)?.read(layout, &mut |found| {
                    meter::count(Counter::InputRecords, 1);
                    let end = [found.text.len() as u32];
                    lend(
                        Lines::new(found.text, &end, first.plus(found.line), origin),
                        found.line,
                        found.indent,
                    )
                })?;
            }
        }
        Ok(())
    }
}

impl<T: DeserializeOwned> Operation for JsonFile<T> {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        let row = RowType::of::<T>();
        let may_split =
            |content: &Content| Ok(self.json.layout_of(content, row)? == JsonLayout::Lines);
        let splits = Splits::plan(&self.options, &may_split)?;
        Ok(Plan::new(splits.layout()).with_state((splits, row)))
    }
}

impl<'r, T: DeserializeOwned> Lend<'r> for JsonFile<T> {
    type Batch = Rows<'r, T>;
}

impl<T: DeserializeOwned> Source for JsonFile<T> {
    fn read(
        &self,
        at: At<'_>,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        self.json
            .read(at, &self.options, &mut |records| consume(records.rows()))
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T: DeserializeOwned + 'a> AsInput<'a> for JsonFile<T> {
    type Source = Self;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self> {
        Input::root(&self.context, site, self.clone())
    }
}
