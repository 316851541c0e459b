//! `sc.text_file`: the lines of files, borrowed from the block that holds them.

use super::file_name::with_file_name;
use super::format::{FileSource, Format, OpenSplit, file_source};
use super::input::{Content, IntoPaths, Splits};
use super::lines::{LineReader, Lines};
use crate::base::Result;
use crate::dataset::{Lend, Lent};
use crate::engine::SparkleContext;

/// The lines of text files, as the source of a pipeline. See [`SparkleContext::text_file`].
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct TextFile {
    source: FileSource<TextFormat>,
}

impl SparkleContext {
    /// A source of the lines of a file, a folder, a glob or a list of them, each as a `&str`
    /// without its LF, CRLF or CR. Compressed files are unpacked as they are read.
    pub fn text_file(&self, path: impl IntoPaths) -> TextFile {
        TextFile {
            source: FileSource::new(self, "text_file", &path, TextFormat),
        }
    }
}

file_source!(TextFile, TextFormat);
with_file_name!(TextFile, TextFormat);

/// Each line is a record.
#[derive(Clone, Debug)]
pub struct TextFormat;

impl<'r> Lend<'r> for TextFormat {
    type Batch = Lines<'r>;
}

impl Format for TextFormat {
    type PerJob = ();
    type PerTask = LineReader;

    fn may_split(&self, _: &Content) -> Result<bool> {
        Ok(true)
    }

    fn start_job(&self, _: &Splits) {}

    fn read(
        &self,
        split: &OpenSplit<'_>,
        (): &(),
        reader: &mut LineReader,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        reader.read(split, &mut |lines, _| consume(lines))
    }
}
