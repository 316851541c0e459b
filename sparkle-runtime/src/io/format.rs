//! The frame around a file format: options, planning, opening, origins, metrics and bad records.
//! A format adds only its parsing.

use std::fmt::{self, Debug, Display};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::bad_records::{BadRecords, RecordSkipper};
use super::input::{Blocks, Content, FileSplit, IntoPaths, ReadOptions, Splits, SplitsPreview};
use crate::base::meter::{self, Counter};
use crate::base::{Error, Layout, Result};
use crate::dataset::{Lend, Lent, Needs, Projection, Source};
use crate::engine::peers::IS_BUILT;
use crate::engine::{At, Job, Operation, Origin, Plan, PlannedVertex, SparkleContext, Task};

/// How the bytes of a file become records. Its [`Lend`] names the batch that a loop gets.
pub trait Format: for<'r> Lend<'r> + Send + Sync {
    /// What the tasks of a job share.
    type PerJob: Send + Sync + 'static;
    /// Buffers, which a task keeps from one split to the next.
    type PerTask: Default;

    /// Refuses options that make no sense, before any file is looked at.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Whether this file can be read from the middle.
    fn may_split(&self, content: &Content) -> Result<bool>;

    fn start_job(&self, splits: &Splits) -> Self::PerJob;

    /// On a cluster, finds out in advance what tasks would have to read others' splits for.
    fn preview(&self, _splits: &SplitsPreview<'_>, _job: &Self::PerJob) -> Result<()> {
        Ok(())
    }

    /// What may be left out of the records, for a loop with these needs.
    fn project(_needs: &Needs) -> Option<Projection> {
        None
    }

    /// Lends the records that start in `split` to `consume`, in order.
    fn read<'s>(
        &'s self,
        split: &OpenSplit<'_>,
        job: &Self::PerJob,
        buffers: &mut Self::PerTask,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()>;
}

/// A format that gives rows of the user's type `T`, with its own options `O`.
pub struct RowFormat<O, T> {
    pub options: O,
    row: PhantomData<fn() -> T>,
}

impl<O, T> RowFormat<O, T> {
    pub fn new(options: O) -> Self {
        Self {
            options,
            row: PhantomData,
        }
    }
}

impl<O: Clone, T> Clone for RowFormat<O, T> {
    fn clone(&self) -> Self {
        Self::new(self.options.clone())
    }
}

impl<O: Debug, T> Debug for RowFormat<O, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.options.fmt(f)
    }
}

/// Files of the format `F`, as what a loop reads from.
#[derive(Clone)]
pub struct FileSource<F> {
    pub(super) context: SparkleContext,
    pub(super) options: ReadOptions,
    pub(super) bad_records: BadRecords,
    pub(super) format: F,
}

impl<F> FileSource<F> {
    /// `name` is the source's name in messages.
    pub(super) fn new(
        context: &SparkleContext,
        name: &'static str,
        path: &dyn IntoPaths,
        format: F,
    ) -> Self {
        Self {
            context: context.clone(),
            options: ReadOptions::new(name, path),
            bad_records: BadRecords::default(),
            format,
        }
    }
}

impl<F: Format> Operation for FileSource<F> {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        self.format.check()?;
        let may_split = |content: &Content| self.format.may_split(content);
        let splits = Splits::plan(&self.context, &self.options, &may_split)?;
        let job = self.format.start_job(&splits);
        let plan = Plan::new(splits.layout()).with_state((splits, job));
        Ok(plan.outlasting_losses())
    }

    fn prepare(&self, job: &Arc<Job>, planned: &PlannedVertex) -> Result<()> {
        if !IS_BUILT || job.team.is_none() || planned.may_stay_unread() {
            return Ok(());
        }
        let (splits, per_job) = planned.state::<(Splits, F::PerJob)>();
        let preview = SplitsPreview {
            job,
            planned,
            splits,
            options: &self.options,
        };
        self.format.preview(&preview, per_job)
    }

    fn release(&self, planned: &PlannedVertex) {
        planned.state::<(Splits, F::PerJob)>().0.held.clear();
    }
}

impl<'r, F: Format> Lend<'r> for FileSource<F> {
    type Batch = Lent<'r, F>;
}

impl<F: Format> Source for FileSource<F> {
    fn read<'s>(
        &'s self,
        at: At<'_>,
        needs: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let (splits, job) = at.planned.state::<(Splits, F::PerJob)>();
        let mut buffers = F::PerTask::default();
        let projection = F::project(needs);
        for_each_split(
            at,
            splits,
            &self.options,
            &self.bad_records,
            projection.as_ref(),
            &mut |split| (self.format).read(split, job, &mut buffers, &mut |batch| consume(batch)),
        )
    }
}

fn for_each_split(
    at: At<'_>,
    splits: &Splits,
    options: &ReadOptions,
    bad_records: &BadRecords,
    projection: Option<&Projection>,
    read: &mut dyn FnMut(&OpenSplit<'_>) -> Result<()>,
) -> Result<()> {
    let skipper = &bad_records.for_partition();
    for index in splits.of_partition(at.partition) {
        at.task.check()?;
        let split = &splits.pieces[index];
        let _fetched = (splits.read_ahead).begin(splits, at, index);
        let held = splits.held.take(index);
        let mut content = Content::open_split(split, options, at.task)?.with_held(held);
        let lines = content.whole_lines(split.range.clone())?;
        let is_followed = !lines.is_empty() && lines.end < split.file.len();
        let counter = (is_followed && split.file.is_in_store() && skipper.describes_more())
            .then(|| content.count_lines(lines.clone()));
        read(&OpenSplit {
            task: at.task,
            first_origin: at.task.trace(content.place(lines.start)),
            content,
            lines,
            so_far: &splits.pieces[..=index],
            skipper,
            projection,
        })?;
        if let Some(counted) = counter.and_then(|counter| counter.result()) {
            skipper.note_lines(counted);
        }
        at.task.origin().set(Origin::NONE);
    }
    Ok(())
}

/// The split that a task is reading. Its lines are counted from 0, at its own start.
pub struct OpenSplit<'t> {
    pub task: &'t Task,
    pub content: Content,
    /// The bytes of the lines that start in the split.
    pub lines: Range<u64>,
    /// The job's splits, up to and including this one.
    pub so_far: &'t [FileSplit],
    /// What [`Format::project`] gave.
    pub projection: Option<&'t Projection>,
    first_origin: Origin,
    skipper: &'t RecordSkipper<'t>,
}

impl OpenSplit<'_> {
    pub fn is_whole_file(&self) -> bool {
        (self.so_far.last()).is_some_and(|own| own.range == self.content.whole())
    }

    /// Gives the split's text in blocks of whole lines, and counts its bytes.
    pub fn for_each_block(&self, read: &mut dyn FnMut(&str) -> Result<()>) -> Result<()> {
        let mut blocks = Blocks::new(&self.content, self.lines.clone())?;
        while let Some(block) = blocks.next()? {
            self.start_block(block)?;
            read(block)?;
            self.task.origin().set(Origin::NONE);
        }
        Ok(())
    }

    /// For a format that fetches its own blocks: counts one, unless the job has been cancelled.
    pub fn start_block(&self, block: &str) -> Result<()> {
        self.task.check()?;
        meter::count(Counter::InputBytes, block.len());
        Ok(())
    }

    pub fn count_records(&self, count: usize) {
        meter::count(Counter::InputRecords, count);
    }

    /// What the task's origin must be while a loop has the record that starts on `line`.
    #[inline]
    pub fn origin_at(&self, line: u64) -> Origin {
        self.first_origin.plus(line)
    }

    #[cold]
    pub fn error(&self, line: u64, problem: impl Display) -> Error {
        self.content.place(self.lines.start).error(line, problem)
    }

    /// Skips a bad record if the user asked for that, and otherwise gives the error that must end
    /// the job. `describe` gives its line and its problem.
    #[cold]
    pub fn reject(&self, describe: &dyn Fn() -> (u64, String)) -> Result<()> {
        if !self.skipper.skips() {
            let (line, problem) = describe();
            return Err(self.error(line, problem));
        }
        let (file, start) = (self.content.file(), self.lines.start);
        if file.is_in_store() {
            return self.skipper.skip(file, start, &|| {
                let (line, problem) = describe();
                Ok((line + 1, problem))
            });
        }
        self.skipper.skip(file, 0, &|| {
            let (line, problem) = describe();
            let before = self.content.place(start).all_lines_before();
            let before = before.map_err(|cause| self.content.failure(cause))?;
            Ok((before + line + 1, problem))
        })
    }
}

/// Makes a source of a public struct that has the field `source: FileSource<$format>`, and gives it
/// the options that all file sources have. One with a row type can also skip bad records.
macro_rules! file_source {
    ($name:ident $(<$row:ident>)?, $format:ty) => {
        impl$(<$row>)? $name$(<$row>)? {
            /// Sets the number of partitions. The default grows with the size of the files.
            pub fn partitions(mut self, count: usize) -> Self {
                self.source.options.partitions = Some(count);
                self
            }

            /// Names the encoding of files that have no byte-order mark, by a WHATWG label such as
            /// `"shift_jis"`. Bytes that are not valid in it are an error.
            ///
            /// The default is UTF-8, with Windows-1252 and a warning for lines that are not UTF-8.
            pub fn encoding(mut self, label: impl AsRef<str>) -> Self {
                self.source.options.encoding_label = Some(label.as_ref().into());
                self
            }

            /// Sets the size past which a record is refused: 64 MiB by default, and 1 GiB at most.
            pub fn max_record_bytes(mut self, bytes: usize) -> Self {
                self.source.options.max_record_bytes = bytes;
                self
            }
        }

        $(impl<$row> $name<$row> {
            /// Skips records that cannot be read as `T`, and counts them in `skipped`.
            pub fn skip_bad_records(mut self, skipped: &$crate::Accumulator<u64>) -> Self {
                self.source.bad_records.count_in(skipped);
                self
            }

            /// Skips records that cannot be read as `T`, and notes their places and causes in
            /// `skipped`.
            pub fn skip_bad_records_into(
                mut self,
                skipped: &$crate::Accumulator<$crate::SkippedRecords>,
            ) -> Self {
                self.source.bad_records.list_in(skipped);
                self
            }
        })?

        impl$(<$row>)? Clone for $name$(<$row>)? {
            fn clone(&self) -> Self {
                Self {
                    source: self.source.clone(),
                }
            }
        }

        impl$(<$row>)? std::fmt::Debug for $name$(<$row>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_tuple(stringify!($name))
                    .field(&self.source.options)
                    .field(&self.source.format)
                    .finish()
            }
        }

        #[diagnostic::do_not_recommend]
        impl<'a $(, $row: serde::de::DeserializeOwned + 'a)?> $crate::dataset::AsInput<'a>
            for $name$(<$row>)?
        {
            type Source = $crate::io::format::FileSource<$format>;

            fn as_input(
                &self,
                site: &'static $crate::base::Site,
            ) -> $crate::dataset::Input<'a, Self::Source> {
                $crate::dataset::Input::root(&self.source.context, site, self.source.clone())
            }
        }
    };
}

pub(super) use file_source;
