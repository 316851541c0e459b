//! Frames from files. CSV and JSON come through the core readers.

mod csv;
mod csv_cells;
mod csv_types;
mod json;
mod json_types;
mod parquet;

use std::path::PathBuf;
use std::sync::Arc;

use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::{Field, Schema, SchemaRef};
use sparkle_runtime::__private::external::{self, Scanner, paths};
use sparkle_runtime::{Accumulator, IntoPaths, Rdd, Result};

use crate::execution::{BATCH_ROWS, Emit, Pieces, Size, Source, Table, batch_of};
use crate::options::{OptionValue, Options};
use crate::{DataFrame, SparkleSession};

/// Rows that are wide make smaller batches.
const BATCH_BYTES: usize = 4 << 20;

/// What a cell of a text file is taken to hold, where the rows have not been counted.
const BYTES_PER_CELL: usize = 8;

/// Reads files as a [`DataFrame`]. See [`SparkleSession::read`].
///
/// A path is a file, a folder, a glob or a list of them, as for `text_file`. The columns are found
/// at once, and the rows are read by each action.
#[derive(Clone, Debug)]
#[must_use = "call `csv`, `json` or `parquet` to get a DataFrame"]
pub struct DataFrameReader {
    session: SparkleSession,
    options: Options,
}

impl SparkleSession {
    /// Starts to read files: `session.read().option("header", "true").csv(path)`.
    pub fn read(&self) -> DataFrameReader {
        DataFrameReader {
            session: self.clone(),
            options: Options::default(),
        }
    }
}

impl DataFrameReader {
    /// Sets an option, by Spark's name for it. One that the format does not have is an error.
    pub fn option(mut self, name: &str, value: impl OptionValue) -> Self {
        self.options.set(name, value);
        self
    }

    /// Reads CSV. Columns are strings unless `inferSchema` is set, and an empty cell is null.
    ///
    /// The options are `header`, `delimiter` (or `sep`), `inferSchema`, `nullValue`, `encoding`,
    /// `escape`, `multiLine`, `mode`, `skipLines`, `trim` and `formulaGuard`.
    ///
    /// # Errors
    /// If an option is invalid or a file cannot be read.
    #[track_caller]
    pub fn csv(self, path: impl IntoPaths) -> Result<DataFrame> {
        let site = external::Site::of_caller("read.csv");
        let table = csv::table(self.session.context(), site, paths(&path), self.options)?;
        DataFrame::of_table(&self.session, table)
    }

    /// Reads JSON objects, after one pass over all of them to find the columns and their types.
    ///
    /// The options are `encoding`, `multiLine` and `mode`.
    ///
    /// # Errors
    /// If an option is invalid or a file cannot be read.
    #[track_caller]
    pub fn json(self, path: impl IntoPaths) -> Result<DataFrame> {
        let site = external::Site::of_caller("read.json");
        let table = json::table(self.session.context(), site, paths(&path), self.options)?;
        DataFrame::of_table(&self.session, table)
    }

    /// Reads Parquet. The columns are those of all the files together.
    ///
    /// # Errors
    /// If an option is set or a file cannot be read.
    pub fn parquet(self, path: impl IntoPaths) -> Result<DataFrame> {
        self.options.finish("reading Parquet")?;
        let table = parquet::table(&self.session.engine, paths(&path))?;
        DataFrame::of_table(&self.session, table)
    }
}

/// The options that CSV and JSON share.
struct TextOptions {
    encoding: Option<String>,
    skipped: Option<Accumulator<u64>>,
}

impl TextOptions {
    fn take(options: &mut Options, context: &sparkle_runtime::SparkleContext) -> Result<Self> {
        // Records that span lines are always read.
        options.flag("multiLine")?;
        let drops = options.choice("mode", &[("FAILFAST", false), ("DROPMALFORMED", true)])?;
        Ok(Self {
            encoding: options.text(&["encoding", "charset"]),
            skipped: (drops == Some(true)).then(|| context.accumulator(0)),
        })
    }
}

/// Turns the records of a core reader into columns.
trait Format: Send + Sync + 'static {
    type Record: 'static;

    fn bytes(record: &Self::Record) -> usize;

    /// The table's `columns` for these records, which `schema` describes.
    fn columns(
        &self,
        records: &[Self::Record],
        columns: &[usize],
        schema: &Schema,
    ) -> Result<Vec<ArrayRef>>;
}

struct TextPieces<F: Format> {
    scanner: Scanner<F::Record>,
    format: Arc<F>,
}

impl<F: Format> Pieces for TextPieces<F> {
    fn count(&self) -> usize {
        self.scanner.outline().partitions
    }

    fn read(
        &self,
        piece: usize,
        columns: &[usize],
        schema: &SchemaRef,
        emit: Emit<'_>,
    ) -> Result<()> {
        let (mut records, mut bytes) = (Vec::new(), 0);
        let mut flush = |records: &mut Vec<F::Record>| {
            let arrays = self.format.columns(records, columns, schema)?;
            emit(batch_of(schema, arrays, records.drain(..).len())?)
        };
        self.scanner.read(piece, &mut |record| {
            bytes += F::bytes(&record);
            records.push(record);
            if records.len() < BATCH_ROWS && bytes < BATCH_BYTES {
                return Ok(());
            }
            bytes = 0;
            flush(&mut records)
        })?;
        if records.is_empty() {
            return Ok(());
        }
        flush(&mut records)
    }
}

fn text_table<F: Format>(
    records: Rdd<'static, F::Record>,
    format: F,
    fields: Vec<Field>,
    paths: Vec<PathBuf>,
) -> Result<Table> {
    let outline = Scanner::open(&records)?.outline();
    let bytes = (outline.records * external::BYTES_PER_RECORD) as usize;
    let size = Size {
        pieces: outline.partitions,
        rows: bytes / BYTES_PER_CELL / fields.len().max(1) + 1,
        bytes,
    };
    let format = Arc::new(format);
    let open = move || {
        let (scanner, format) = (Scanner::open(&records)?, Arc::clone(&format));
        Ok(Arc::new(TextPieces { scanner, format }) as _)
    };
    Ok(Table {
        schema: Arc::new(Schema::new(fields)),
        size,
        paths,
        source: Source::Pieces(Box::new(open)),
    })
}
