//! `sc.read_csv`.

use std::collections::HashSet;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::detect::detect;
use super::dialect::Dialect;
use super::edges::{Edge, starts_in_quotes};
use super::options::CsvOptions;
use super::piece::{PieceReader, Records, Rows, Setting};
use super::shape::RowType;
use super::syntax::Quoting;
use crate::Accumulator;
use crate::base::{Layout, Mutex, Result, Site};
use crate::dataset::{AsInput, Input, Lend, Lent, Source};
use crate::engine::{At, Operation, Plan, SparkleContext};
use crate::io::bad_records::BadRecords;
use crate::io::input::listing::list_files;
use crate::io::input::{Content, IntoPaths, ListedFile, ReadOptions, Splits, source_options};

/// The rows of CSV files, as the source of a pipeline. See [`SparkleContext::read_csv`].
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct CsvFile<T> {
    context: SparkleContext,
    options: ReadOptions,
    csv: CsvOptions,
    bad_records: BadRecords,
    row: PhantomData<fn() -> T>,
}

impl SparkleContext {
    /// A source of the rows of CSV files. A struct takes the columns that are named like its
    /// fields, a map takes all by name, and a tuple or a `Vec` takes all in order.
    ///
    /// The delimiter, the header and the decimal mark are found for each file, unless set.
    pub fn read_csv<T: DeserializeOwned>(&self, path: impl IntoPaths) -> CsvFile<T> {
        CsvFile {
            context: self.clone(),
            options: ReadOptions::new("read_csv", &path),
            csv: CsvOptions::DEFAULT,
            bad_records: BadRecords::default(),
            row: PhantomData,
        }
    }
}

impl<T> CsvFile<T> {
    source_options!();

    /// Sets the delimiter, an ASCII character. The default is the one of `,`, `;`, tab and `|`
    /// that fits.
    pub fn delimiter(mut self, delimiter: impl Into<char>) -> Self {
        self.csv.delimiter = Some(delimiter.into());
        self
    }

    /// Says how cells are quoted. The default is [`Quoting::Doubled`], or [`Quoting::Backslash`]
    /// where only that fits.
    pub fn quoting(mut self, quoting: Quoting) -> Self {
        self.csv.quoting = Some(quoting);
        self
    }

    /// Says whether each file has a header. Without one, fields take the columns in order.
    pub fn header(mut self, has_header: bool) -> Self {
        self.csv.header = Some(has_header);
        self
    }

    /// Skips exactly this many lines at the top of each file. By default, whatever stands above
    /// the header is skipped as a title.
    pub fn skip_lines(mut self, count: u64) -> Self {
        self.csv.skip_lines = Some(count);
        self
    }

    /// Sets the decimal mark, `'.'` or `','`. The other one may then set thousands apart.
    pub fn decimal(mut self, mark: char) -> Self {
        self.csv.decimal_mark = Some(mark);
        self
    }

    /// Says whether spaces and tabs around unquoted cells are dropped, as they are by default.
    pub fn trim(mut self, trim: bool) -> Self {
        self.csv.trim = trim;
        self
    }

    /// Says whether rows with nothing but delimiters are skipped, as they are by default.
    pub fn skip_empty_rows(mut self, skip: bool) -> Self {
        self.csv.skip_empty_rows = skip;
        self
    }

    /// Says whether `""` is `Some("")` rather than `None`. By default it is, except in files that
    /// also quote cells which need no quotes.
    pub fn keep_quoted_empty(mut self, keep: bool) -> Self {
        self.csv.keep_quoted_empty = Some(keep);
        self
    }

    /// Says whether the `'` that `save_as_csv` puts before a formula is removed, as it is by default.
    pub fn formula_guard(mut self, remove: bool) -> Self {
        self.csv.formula_guard = remove;
        self
    }

    /// Skips records that cannot be read as `T`, and counts them in `skipped`.
    pub fn skip_bad_records(mut self, skipped: &Accumulator<u64>) -> Self {
        self.bad_records = BadRecords::counted_in(skipped);
        self
    }
}

/// Reads a row of nothing but delimiters as a record, and still skips blank lines.
pub fn keep_rows_of_nulls<T>(mut file: CsvFile<T>) -> CsvFile<T> {
    file.csv.keep_rows_of_nulls = true;
    file
}

/// The keys that a map would get, from the headers of all files and in their order.
pub fn column_names<T: DeserializeOwned>(file: &CsvFile<T>) -> Result<Vec<String>> {
    file.options.check()?;
    file.csv.check()?;
    let (row, mut names, mut seen) = (RowType::of::<T>(), Vec::new(), HashSet::new());
    for listed in list_files(&file.options.paths)? {
        let content = Content::open(&Arc::new(listed), &file.options)?;
        let columns = detect(&content, &file.csv, &row)?.map(|dialect| dialect.columns);
        let keys = columns.into_iter().flatten().map(|column| column.key);
        names.extend(keys.filter(|key| seen.insert(key.clone())));
    }
    Ok(names)
}

impl<T> Clone for CsvFile<T> {
    fn clone(&self) -> Self {
        Self {
            context: self.context.clone(),
            options: self.options.clone(),
            csv: self.csv.clone(),
            bad_records: self.bad_records.clone(),
            row: PhantomData,
        }
    }
}

impl<T> fmt::Debug for CsvFile<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CsvFile")
            .field(&self.options)
            .field(&self.csv)
            .finish()
    }
}

/// Apart from the splits, it holds only what any task can work out from the files.
struct State {
    splits: Splits,
    row: RowType,
    edges: Vec<Edge>,
    /// The dialect of the latest file that has several pieces; tasks run roughly in order.
    latest: Mutex<Option<(Arc<ListedFile>, Option<Dialect>)>>,
}

impl State {
    fn new(options: &ReadOptions, csv: &CsvOptions, row: RowType) -> Result<Self> {
        csv.check()?;
        let splits = Splits::plan(options, &|_| Ok(true))?;
        let edges = splits.pieces.iter().map(|_| Edge::default()).collect();
        Ok(Self {
            splits,
            row,
            edges,
            latest: Mutex::new(None),
        })
    }

    fn dialect(
        &self,
        content: &Content,
        is_whole: bool,
        csv: &CsvOptions,
    ) -> Result<Option<Dialect>> {
        if is_whole {
            return detect(content, csv, &self.row);
        }
        let mut latest = self.latest.lock();
        match &*latest {
            Some((file, dialect)) if Arc::ptr_eq(file, content.file()) => Ok(dialect.clone()),
            _ => Ok(latest
                .insert((Arc::clone(content.file()), detect(content, csv, &self.row)?))
                .1
                .clone()),
        }
    }

    fn read(
        &self,
        at: At<'_>,
        (options, csv, bad_records): (&ReadOptions, &CsvOptions, &BadRecords),
        consume: &mut dyn FnMut(Records<'_>) -> Result<()>,
    ) -> Result<()> {
        let (task, pieces) = (at.task, &self.splits.pieces);
        let mut reader = PieceReader::new();
        for index in self.splits.of_partition(at.partition) {
            task.check()?;
            let piece = &pieces[index];
            let content = Content::open(&piece.file, options)?;
            let range = content.whole_lines(piece.range.clone())?;
            let Some(dialect) = &self.dialect(&content, piece.range == content.whole(), csv)?
            else {
                continue;
            };
            let is_open =
                starts_in_quotes(task, &content, dialect, &pieces[..=index], &self.edges)?;
            let place = content.place(range.start);
            let first_origin = task.trace(place.clone());
            let max_record_bytes = content.max_record_bytes;
            let setting = Setting {
                dialect,
                bad_records,
                max_record_bytes,
                place,
                first_origin,
                task,
            };
            reader.read(&setting, &content, range, is_open, consume)?;
        }
        Ok(())
    }
}

impl<T: DeserializeOwned> Operation for CsvFile<T> {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        let state = State::new(&self.options, &self.csv, RowType::of::<T>())?;
        Ok(Plan::new(state.splits.layout()).with_state(state))
    }
}

impl<'r, T: DeserializeOwned> Lend<'r> for CsvFile<T> {
    type Batch = Rows<'r, T>;
}

impl<T: DeserializeOwned> Source for CsvFile<T> {
    fn read(
        &self,
        at: At<'_>,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let options = (&self.options, &self.csv, &self.bad_records);
        at.planned
            .state::<State>()
            .read(at, options, &mut |records| consume(records.rows()))
    }
}

#[diagnostic::do_not_recommend]
impl<'a, T: DeserializeOwned + 'a> AsInput<'a> for CsvFile<T> {
    type Source = Self;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self> {
        Input::root(&self.context, site, self.clone())
    }
}
