//! `sc.read_json`.

use serde::de::DeserializeOwned;

use super::day_order::{DayOrderSearch, SplitDates};
use super::layout::{ArrayTests, JsonLayout, detect};
use super::rows::{JsonBatch, JsonRows};
use super::stream::ValueScanner;
use super::tokens::TokenMemory;
use crate::base::Result;
use crate::dataset::{Lend, Lent, Needs, Projection};
use crate::engine::{Origin, SparkleContext};
use crate::io::csv::folders::FolderRules;
use crate::io::dates::DateFormats;
use crate::io::derived::projection_of;
use crate::io::file_name::with_file_name;
use crate::io::format::{FileSource, Format, OpenSplit, RowFormat, file_source};
use crate::io::input::{Content, IntoPaths, ListedFile, Splits};
use crate::io::lines::{LineReader, Lines};

/// The records of JSON files, as the source of a pipeline. See [`SparkleContext::read_json`].
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct JsonFile<T> {
    source: FileSource<JsonFormat<T>>,
}

impl SparkleContext {
    /// A source of the records of JSON files. A file may hold JSON Lines, one array, or
    /// pretty-printed values one after another.
    pub fn read_json<T: DeserializeOwned>(&self, path: impl IntoPaths) -> JsonFile<T> {
        let format = RowFormat::new(JsonOptions {
            layout: None,
            date_formats: DateFormats::NONE,
        });
        JsonFile {
            source: FileSource::new(self, "read_json", &path, format),
        }
    }
}

file_source!(JsonFile<T>, JsonFormat<T>);
with_file_name!(JsonFile<T>, JsonFormat<T>);

impl<T> JsonFile<T> {
    /// Says how the files hold their records. By default that is found for each file.
    pub fn layout(mut self, layout: JsonLayout) -> Self {
        self.source.format.options.layout = Some(layout);
        self
    }

    /// Adds a pattern for dates and times, as Spark writes it (`dd/MM/yyyy`) or as chrono does
    /// (`%d/%m/%Y`). Patterns are tried in order, and before the forms that need none.
    pub fn date_format(mut self, pattern: impl AsRef<str>) -> Self {
        (self.source.format.options.date_formats).add(pattern.as_ref());
        self
    }
}

/// See [`ReadOptions::read_only`](crate::io::input::ReadOptions::read_only).
pub fn json_of_listed<T>(mut file: JsonFile<T>, files: &[ListedFile]) -> JsonFile<T> {
    file.source.options.read_only(files);
    file
}

type JsonFormat<T> = RowFormat<JsonOptions, T>;

/// The options of `read_json`. `None` leaves a matter to be guessed for each file.
#[derive(Clone, Debug)]
pub struct JsonOptions {
    layout: Option<JsonLayout>,
    date_formats: DateFormats,
}

impl<'r, T: DeserializeOwned> Lend<'r> for JsonFormat<T> {
    type Batch = JsonRows<'r, T>;
}

impl<T: DeserializeOwned> Format for JsonFormat<T> {
    type PerJob = (ArrayTests, FolderRules, DayOrderSearch);
    type PerTask = (LineReader, TokenMemory);

    fn check(&self) -> Result<()> {
        self.options.date_formats.check()
    }

    fn may_split(&self, content: &Content) -> Result<bool> {
        Ok(self.options.layout_of(content, ArrayTests::of::<T>())? == JsonLayout::Lines)
    }

    fn project(needs: &Needs) -> Option<Projection> {
        projection_of::<T>(needs)
    }

    fn start_job(&self, _: &Splits) -> Self::PerJob {
        (
            ArrayTests::of::<T>(),
            FolderRules::of::<T>(),
            DayOrderSearch::of::<T>(),
        )
    }

    fn read(
        &self,
        split: &OpenSplit<'_>,
        (tests, folders, day_order): &Self::PerJob,
        (lines, memory): &mut Self::PerTask,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let dates = SplitDates::new(&self.options.date_formats, split, day_order);
        let folders = folders.cells_of(split.content.file(), dates.formats);
        (self.options).read(split, *tests, lines, &mut |batch| {
            consume(batch.rows(memory, &dates, folders.as_ref()))
        })
    }
}

impl JsonOptions {
    fn layout_of(&self, content: &Content, tests: ArrayTests) -> Result<JsonLayout> {
        self.layout.map_or_else(|| detect(content, tests), Ok)
    }

    fn read(
        &self,
        split: &OpenSplit<'_>,
        tests: ArrayTests,
        lines: &mut LineReader,
        consume: &mut dyn FnMut(JsonBatch<'_>) -> Result<()>,
    ) -> Result<()> {
        let layout = if split.is_whole_file() {
            self.layout_of(&split.content, tests)?
        } else {
            JsonLayout::Lines
        };
        let mut lend = |texts: Lines<'_>, line, indent| {
            let mut failure = None;
            consume(JsonBatch {
                split,
                layout,
                texts,
                line,
                indent,
                failure: &mut failure,
            })?;
            split.task.origin().set(Origin::NONE);
            failure.map_or(Ok(()), Err)
        };
        if layout == JsonLayout::Lines {
            return lines.read(split, &mut |texts, line| lend(texts, line, 0));
        }
        ValueScanner::new(split.task, &split.content)?.read(layout, &mut |value| {
            split.count_records(1);
            let end = [value.text.len() as u32];
            lend(
                Lines::new(value.text, &end, split, value.line),
                value.line,
                value.indent,
            )
        })
    }
}
