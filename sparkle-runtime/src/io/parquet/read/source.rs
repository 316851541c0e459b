//! The source that `read_parquet` makes.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::batch::{ConsumeRows, ParquetRows};
use super::bind::RowRules;
use super::rows::{RowGroupReader, file_error};
use super::splits::GroupSplits;
use crate::base::{Layout, Mutex, Result, Site};
use crate::dataset::{AsInput, Input, Lend, Lent, Needs, Projection, Source};
use crate::engine::shared::Accumulator;
use crate::engine::{At, Operation, Plan, SparkleContext};
use crate::io::bad_records::BadRecords;
use crate::io::derived::projection_of;
use crate::io::file_name::NamedRecords;
use crate::io::input::{ListedFile, ReadOptions, Snapshot};
use crate::io::parquet::file::{FileResult, Footer};
use crate::io::{IntoPaths, SkippedRecords, WithFileName};

impl SparkleContext {
    /// The rows of Parquet files, each as a `T`. It needs the feature `parquet`.
    ///
    /// A struct takes the columns that are named like its fields, and no others are read.
    pub fn read_parquet<T: DeserializeOwned>(&self, path: impl IntoPaths) -> ParquetFile<T> {
        let input = ParquetInput {
            context: self.clone(),
            options: ReadOptions::new("read_parquet", &path),
            bad_records: BadRecords::default(),
            rules: RowRules::of::<T>,
        };
        ParquetFile(input, PhantomData)
    }
}

/// A source of rows, made by [`SparkleContext::read_parquet`].
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct ParquetFile<T>(ParquetInput, PhantomData<fn() -> T>);

impl<T> ParquetFile<T> {
    /// Sets the number of partitions. The default grows with the size of the files. A row group is
    /// never divided.
    pub fn partitions(mut self, count: usize) -> Self {
        self.0.options.partitions = Some(count);
        self
    }

    /// Skips rows that cannot be read as `T`, and counts them in `skipped`.
    pub fn skip_bad_records(mut self, skipped: &Accumulator<u64>) -> Self {
        self.0.bad_records.count_in(skipped);
        self
    }

    /// Skips rows that cannot be read as `T`, and notes their places and causes in `skipped`. A
    /// row's number stands for its line.
    pub fn skip_bad_records_into(mut self, skipped: &Accumulator<SkippedRecords>) -> Self {
        self.0.bad_records.list_in(skipped);
        self
    }

    /// Makes each record a pair `(path, record)`, with the path of its file as a `&str`.
    /// It comes after all other options.
    pub fn with_file_name(self) -> WithFileName<Self> {
        WithFileName(self)
    }
}

impl<T> Clone for ParquetFile<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<T> fmt::Debug for ParquetFile<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ParquetFile").field(&self.0.options).finish()
    }
}

/// All of the source that need not be compiled for each record type.
#[derive(Clone)]
struct ParquetInput {
    context: SparkleContext,
    options: ReadOptions,
    bad_records: BadRecords,
    rules: fn() -> RowRules,
}

/// What the tasks of a job share.
struct ParquetJob {
    splits: GroupSplits,
    rules: RowRules,
    /// Tasks run roughly in order, so the next one often needs the same.
    latest: Mutex<Option<(Arc<ListedFile>, Arc<Footer>)>>,
    /// That of the first file, if reading the others depends on it.
    first_footer: Option<Footer>,
}

impl ParquetJob {
    fn open(&self, listed: &Arc<ListedFile>) -> FileResult<(Snapshot, Arc<Footer>)> {
        let file = Snapshot::open(listed)?;
        let latest = self.latest.lock().clone();
        if let Some((_, footer)) = latest.filter(|(latest, _)| Arc::ptr_eq(latest, listed)) {
            return Ok((file, footer));
        }
        let footer = Arc::new(Footer::read(&file, false)?);
        *self.latest.lock() = Some((Arc::clone(listed), Arc::clone(&footer)));
        Ok((file, footer))
    }
}

impl ParquetInput {
    fn plan(&self) -> Result<Plan> {
        let splits = GroupSplits::plan(&self.context, &self.options)?;
        let rules = (self.rules)();
        let first_footer = match rules.goes_by_order() {
            true => splits.first_footer()?,
            false => None,
        };
        Ok(Plan::new(splits.layout.clone()).with_state(ParquetJob {
            splits,
            rules,
            latest: Mutex::new(None),
            first_footer,
        }))
    }

    fn read(
        &self,
        at: At<'_>,
        projection: Option<Projection>,
        consume: &mut ConsumeRows<'_>,
    ) -> Result<()> {
        let (job, skipper) = (
            at.planned.state::<ParquetJob>(),
            &self.bad_records.for_partition(),
        );
        // Which rows are skipped must not depend on the fields that a loop uses.
        let projection = projection.filter(|_| !skipper.skips());
        for split in &job.splits.partitions[at.partition] {
            at.task.check()?;
            let (file, footer) = &job
                .open(&split.file)
                .map_err(|fault| file_error(&split.file, fault))?;
            let reader = RowGroupReader {
                task: at.task,
                file,
                footer,
                first_footer: job.first_footer.as_ref(),
                skipper,
            };
            reader.read(
                split.groups.clone(),
                (&job.rules, projection.as_ref()),
                consume,
            )?;
        }
        Ok(())
    }
}

/// What a loop reads from: the records, or with `IS_NAMED` their pairs with the path.
pub struct ParquetSource<T, const IS_NAMED: bool>(ParquetInput, PhantomData<fn() -> T>);

impl<T, const IS_NAMED: bool> Operation for ParquetSource<T, IS_NAMED> {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        self.0.plan().map(Plan::outlasting_losses)
    }
}

impl<'r, T: DeserializeOwned> Lend<'r> for ParquetSource<T, false> {
    type Batch = ParquetRows<'r, T>;
}

impl<T: DeserializeOwned> Source for ParquetSource<T, false> {
    fn read<'s>(
        &'s self,
        at: At<'_>,
        needs: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        (self.0).read(at, projection_of::<T>(needs), &mut |batch| {
            consume(batch.rows())
        })
    }
}

impl<'r, T: DeserializeOwned> Lend<'r> for ParquetSource<T, true> {
    type Batch = NamedRecords<'r, ParquetRows<'r, T>>;
}

impl<T: DeserializeOwned> Source for ParquetSource<T, true> {
    fn read<'s>(
        &'s self,
        at: At<'_>,
        _: &'static Needs,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        self.0.read(at, None, &mut |batch| {
            consume(NamedRecords {
                path: &batch.file().path().to_string_lossy(),
                records: batch.rows(),
            })
        })
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T: DeserializeOwned + 'a> AsInput<'a> for ParquetFile<T> {
    type Source = ParquetSource<T, false>;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self::Source> {
        Input::root(
            &self.0.context,
            site,
            ParquetSource(self.0.clone(), PhantomData),
        )
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T: DeserializeOwned + 'a> AsInput<'a> for WithFileName<ParquetFile<T>> {
    type Source = ParquetSource<T, true>;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self::Source> {
        let ParquetFile(input, _) = &self.0;
        Input::root(
            &input.context,
            site,
            ParquetSource(input.clone(), PhantomData),
        )
    }
}
