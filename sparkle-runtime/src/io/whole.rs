//! `sc.whole_text_files`: each file as one record.

use super::format::{FileSource, Format, OpenSplit, file_source};
use super::input::{Content, IntoPaths, Splits, too_long, without_marks};
use crate::base::Result;
use crate::dataset::{Lend, Lent};
use crate::engine::SparkleContext;

/// Whole files as the source of a pipeline. See [`SparkleContext::whole_text_files`].
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct WholeTextFiles {
    source: FileSource<WholeFormat>,
}

impl SparkleContext {
    /// A source of one `(path, content)` pair of `&str` for each file. Files are found, unpacked
    /// and decoded as by [`text_file`](Self::text_file), and keep their line ends.
    pub fn whole_text_files(&self, path: impl IntoPaths) -> WholeTextFiles {
        WholeTextFiles {
            source: FileSource::new(self, "whole_text_files", &path, WholeFormat),
        }
    }
}

file_source!(WholeTextFiles, WholeFormat);

/// Each file is a record.
#[derive(Clone, Debug)]
pub struct WholeFormat;

impl<'r> Lend<'r> for WholeFormat {
    type Batch = std::iter::Once<(&'r str, &'r str)>;
}

impl Format for WholeFormat {
    type PerJob = ();
    type PerTask = String;

    fn may_split(&self, _: &Content) -> Result<bool> {
        Ok(false)
    }

    fn start_job(&self, _: &Splits) {}

    fn read(
        &self,
        split: &OpenSplit<'_>,
        (): &(),
        text: &mut String,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let limit = split.content.max_record_bytes;
        text.clear();
        let (file, mut unmarked) = (split.content.file(), String::new());
        split.for_each_block(&mut |block| {
            let block = without_marks(block, text.is_empty(), file, &mut unmarked);
            if text.len() + block.len() > limit {
                return Err(split.error(0, too_long("file", limit)));
            }
            text.push_str(block);
            Ok(())
        })?;
        split.count_records(1);
        split.task.origin().set(split.origin_at(0));
        let path = file.path().to_string_lossy();
        consume(std::iter::once((&*path, text.as_str())))
    }
}
