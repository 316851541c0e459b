//! `sc.read_csv`.

use std::collections::HashSet;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::batch::CsvRows;
use super::dialect::Dialect;
use super::folders::detect_below_folders;
use super::options::CsvOptions;
use super::quote_state::{QuoteState, scan_in_shares, starts_in_quotes};
use super::schema::RowSchema;
use super::split::{ConsumeCsv, CsvReader, CsvSplit};
use super::syntax::Quoting;
use crate::base::{Mutex, Result};
use crate::dataset::{Lend, Lent, Needs, Projection};
use crate::engine::SparkleContext;
use crate::io::derived::projection_of;
use crate::io::file_name::with_file_name;
use crate::io::format::{FileSource, Format, OpenSplit, RowFormat, file_source};
use crate::io::input::{Content, IntoPaths, ListedFile, Splits, SplitsPreview, open_input};

/// The rows of CSV files, as the source of a pipeline. See [`SparkleContext::read_csv`].
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct CsvFile<T> {
    source: FileSource<CsvFormat<T>>,
}

impl SparkleContext {
    /// A source of the rows of CSV files. A struct takes the columns that are named like its
    /// fields, a map takes all by name, and a tuple or a `Vec` takes all in order.
    ///
    /// The delimiter, the header and the decimal mark are found for each file, unless set.
    pub fn read_csv<T: DeserializeOwned>(&self, path: impl IntoPaths) -> CsvFile<T> {
        CsvFile {
            source: FileSource::new(self, "read_csv", &path, RowFormat::new(CsvOptions::DEFAULT)),
        }
    }
}

file_source!(CsvFile<T>, CsvFormat<T>);
with_file_name!(CsvFile<T>, CsvFormat<T>);

impl<T> CsvFile<T> {
    /// Sets the delimiter, an ASCII character. The default is the one of `,`, `;`, tab and `|`
    /// that fits.
    pub fn delimiter(mut self, delimiter: impl Into<char>) -> Self {
        self.source.format.options.delimiter = Some(delimiter.into());
        self
    }

    /// Says how cells are quoted. The default is [`Quoting::Doubled`], or [`Quoting::Backslash`]
    /// where only that fits.
    pub fn quoting(mut self, quoting: Quoting) -> Self {
        self.source.format.options.quoting = Some(quoting);
        self
    }

    /// Says whether each file has a header. Without one, fields take the columns in order.
    pub fn header(mut self, has_header: bool) -> Self {
        self.source.format.options.header = Some(has_header);
        self
    }

    /// Skips exactly this many lines at the top of each file. By default, whatever stands above
    /// the header is skipped as a title.
    pub fn skip_lines(mut self, count: u64) -> Self {
        self.source.format.options.skip_lines = Some(count);
        self
    }

    /// Skips this many lines at the end of each file. Blank lines at its very end do not count.
    pub fn skip_footer(mut self, count: u64) -> Self {
        self.source.format.options.footer_lines = count;
        self
    }

    /// Skips the lines that start with `mark`, an ASCII character, unless they are inside a quoted
    /// cell. By default there are no comments.
    pub fn comment(mut self, mark: impl Into<char>) -> Self {
        self.source.format.options.comment = Some(mark.into());
        self
    }

    /// Says whether a row may end early, and is then filled up with empty cells. By default it may
    /// if its missing cells are optional and it does not look like a note. A short last row without
    /// a line end is an error in any case, since the file may be cut short.
    pub fn short_rows(mut self, allow: bool) -> Self {
        self.source.format.options.short_rows = Some(allow);
        self
    }

    /// Sets the decimal mark, `'.'` or `','`. The other one may then set thousands apart.
    pub fn decimal(mut self, mark: char) -> Self {
        self.source.format.options.decimal_mark = Some(mark);
        self
    }

    /// Sets the texts that stand for a missing value in any `Option`, besides an empty cell.
    ///
    /// The default is `NA`, `N/A`, `NULL`, `\N` and their like, in a number, date or boolean only.
    pub fn null_values(mut self, texts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let texts = texts.into_iter().map(|text| text.as_ref().to_owned());
        self.source.format.options.null_values = Some(texts.collect());
        self
    }

    /// Adds a pattern for dates and times, as Spark writes it (`dd/MM/yyyy`) or as chrono does
    /// (`%d/%m/%Y`). Patterns are tried in order, and before the forms that need none.
    pub fn date_format(mut self, pattern: impl AsRef<str>) -> Self {
        (self.source.format.options.date_formats).add(pattern.as_ref());
        self
    }

    /// Says whether spaces and tabs around unquoted cells are dropped, as they are by default.
    pub fn trim(mut self, trim: bool) -> Self {
        self.source.format.options.trim = trim;
        self
    }

    /// Says whether rows with nothing but delimiters are skipped, as they are by default.
    pub fn skip_empty_rows(mut self, skip: bool) -> Self {
        self.source.format.options.skip_empty_rows = skip;
        self
    }

    /// Says whether `""` is `Some("")` rather than `None`. By default it is, except in files that
    /// also quote cells which need no quotes.
    pub fn keep_quoted_empty(mut self, keep: bool) -> Self {
        self.source.format.options.keep_quoted_empty = Some(keep);
        self
    }

    /// Says whether the `'` that `save_as_csv` puts before a formula is removed, as it is by default.
    pub fn formula_guard(mut self, remove: bool) -> Self {
        self.source.format.options.formula_guard = remove;
        self
    }
}

/// Reads a row of nothing but delimiters as a record, and still skips blank lines.
pub fn keep_rows_of_nulls<T>(mut file: CsvFile<T>) -> CsvFile<T> {
    file.source.format.options.keep_rows_of_nulls = true;
    file
}

/// See [`ReadOptions::read_only`](crate::io::input::ReadOptions::read_only).
pub fn csv_of_listed<T>(mut file: CsvFile<T>, files: &[ListedFile]) -> CsvFile<T> {
    file.source.options.read_only(files);
    file
}

/// The keys that a map would get, from the headers of all files and in their order.
pub fn column_names<T: DeserializeOwned>(file: &CsvFile<T>) -> Result<Vec<String>> {
    let (options, csv) = (&file.source.options, &file.source.format.options);
    options.check()?;
    csv.check()?;
    let (row, mut names, mut seen) = (RowSchema::of::<T>(), Vec::new(), HashSet::new());
    for listed in open_input(&file.source.context, options)? {
        let content = Content::open(&Arc::new(listed), options)?;
        if let Some(dialect) = detect_below_folders(&content, csv, &row)? {
            let keys = dialect.columns.into_iter().map(|column| column.key);
            names.extend(keys.filter(|key| seen.insert(key.clone())));
        }
    }
    Ok(names)
}

type CsvFormat<T> = RowFormat<CsvOptions, T>;

impl<'r, T: DeserializeOwned> Lend<'r> for CsvFormat<T> {
    type Batch = CsvRows<'r, T>;
}

impl<T: DeserializeOwned> Format for CsvFormat<T> {
    type PerJob = CsvJob;
    type PerTask = CsvReader;

    fn check(&self) -> Result<()> {
        self.options.check()
    }

    fn may_split(&self, _: &Content) -> Result<bool> {
        Ok(true)
    }

    fn project(needs: &Needs) -> Option<Projection> {
        projection_of::<T>(needs)
    }

    fn start_job(&self, splits: &Splits) -> CsvJob {
        CsvJob::new(splits, RowSchema::of::<T>())
    }

    fn preview(&self, splits: &SplitsPreview<'_>, job: &CsvJob) -> Result<()> {
        let dialect_of = |content: &Content| job.shared_dialect(content, &self.options);
        scan_in_shares(splits, &dialect_of, &job.quote_states)
    }

    fn read(
        &self,
        split: &OpenSplit<'_>,
        job: &CsvJob,
        reader: &mut CsvReader,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        job.read(split, &self.options, reader, &mut |batch| {
            consume(batch.rows())
        })
    }
}

/// What the tasks of a job share. Any of them can work it out from the files.
pub struct CsvJob {
    row: RowSchema,
    /// One for each split.
    quote_states: Vec<QuoteState>,
    /// The dialect of the latest file that has several splits; tasks run roughly in order.
    latest: Mutex<Option<(Arc<ListedFile>, Option<Dialect>)>>,
}

impl CsvJob {
    fn new(splits: &Splits, row: RowSchema) -> Self {
        Self {
            row,
            quote_states: splits
                .pieces
                .iter()
                .map(|_| QuoteState::default())
                .collect(),
            latest: Mutex::new(None),
        }
    }

    fn dialect(&self, split: &OpenSplit<'_>, options: &CsvOptions) -> Result<Option<Dialect>> {
        match split.is_whole_file() {
            true => detect_below_folders(&split.content, options, &self.row),
            false => self.shared_dialect(&split.content, options),
        }
    }

    fn shared_dialect(&self, content: &Content, options: &CsvOptions) -> Result<Option<Dialect>> {
        let mut latest = self.latest.lock();
        if let Some((file, dialect)) = &*latest
            && Arc::ptr_eq(file, content.file())
        {
            return Ok(dialect.clone());
        }
        let dialect = detect_below_folders(content, options, &self.row)?;
        *latest = Some((Arc::clone(content.file()), dialect.clone()));
        Ok(dialect)
    }

    fn read(
        &self,
        split: &OpenSplit<'_>,
        options: &CsvOptions,
        reader: &mut CsvReader,
        consume: &mut ConsumeCsv<'_>,
    ) -> Result<()> {
        let Some(dialect) = &self.dialect(split, options)? else {
            return Ok(());
        };
        let is_open = starts_in_quotes(split, dialect, &self.quote_states)?;
        let quotes = &self.quote_states[split.so_far.len() - 1];
        let treatments =
            (split.projection).map(|projection| self.row.treatments(dialect, projection));
        let split = CsvSplit::new(split, dialect, treatments.unwrap_or_default());
        reader.read(&split, is_open, quotes, consume)
    }
}
