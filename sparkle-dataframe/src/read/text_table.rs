//! What CSV and JSON share: from the records of a core reader to a table.

use std::collections::BTreeMap;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BooleanArray, RecordBatch, UInt32Array};
use datafusion::arrow::compute::{filter_record_batch, take};
use datafusion::arrow::datatypes::{Field, Fields, SchemaRef};
use sparkle_runtime::__private::external::{self, Excerpt, ListedFile, RecordPlace, Scanner};
use sparkle_runtime::{Accumulator, Rdd, Result, SparkleContext};

use super::Input;
use super::text_values::TextValues;
use crate::date_pattern::DateParser;
use crate::error::{Explain, quoted};
use crate::execution::{
    BATCH_ROWS, ChosenFiles, Emit, FileFormat, Files, Folders, Pieces, Size, Source, Table,
    batch_of,
};
use crate::options::Options;
use crate::types;

/// Rows that are wide make smaller batches.
const BATCH_BYTES: usize = 4 << 20;

/// What a cell of a text file is taken to hold, where the rows have not been counted.
const BYTES_PER_CELL: usize = 8;

pub struct TextOptions {
    pub encoding: Option<String>,
    pub skipped: Option<Accumulator<u64>>,
    pub values: TextValues,
}

impl TextOptions {
    pub fn take(options: &mut Options, context: &SparkleContext) -> Result<Self> {
        // Records that span lines are always read.
        options.flag("multiLine")?;
        let drops = options.choice("mode", &[("FAILFAST", false), ("DROPMALFORMED", true)])?;
        Ok(Self {
            encoding: options.text(&["encoding", "charset"]),
            skipped: (drops == Some(true)).then(|| context.accumulator(0)),
            values: TextValues(options.patterns(DateParser::new)?),
        })
    }
}

/// Turns the records of a core reader into columns.
pub trait Format: Send + Sync + 'static {
    type Record: 'static;

    /// Each with the position of its file.
    fn records(&self, files: &[ListedFile]) -> Rdd<'static, (usize, Self::Record)>;

    fn bytes(record: &Self::Record) -> usize;

    /// For each of `columns`, which are positions among the files' own, its values in these records.
    fn columns(
        &self,
        records: &[Self::Record],
        columns: &[(usize, &Field)],
        misfits: &mut Misfits,
    ) -> Result<Vec<ArrayRef>>;
}

/// The records of a batch that do not fit the columns, each with its first problem.
#[derive(Default)]
pub struct Misfits(BTreeMap<usize, String>);

impl Misfits {
    pub fn add(&mut self, row: usize, problem: impl FnOnce() -> String) {
        self.0.entry(row).or_insert_with(problem);
    }

    pub fn add_value(&mut self, row: usize, text: &str, field: &Field) {
        self.add(row, || {
            let (name, kind) = (quoted(field.name()), types::name(field.data_type()));
            format!(
                "cannot read {} in the column {name} as {kind}",
                Excerpt(text)
            )
        });
    }
}

/// `own` are the columns of the files.
pub fn text_table<F: Format>(
    input: Input,
    format: F,
    own: Fields,
    drops_bad_records: bool,
) -> Result<Table> {
    let (schema, folders) = input.with_folders(&own)?;
    let outline = Scanner::open(&format.records(&input.files))?.outline();
    let bytes = (outline.records * external::BYTES_PER_RECORD) as usize;
    let size = Size {
        pieces: outline.partitions,
        rows: bytes / BYTES_PER_CELL / own.len().max(1) + 1,
        bytes,
    };
    let reader = Arc::new(TextReader {
        format,
        own,
        folders: folders.clone(),
        // Without a schema, a misfit shows that a file has changed.
        drops_misfits: drops_bad_records && input.given.is_some(),
    });
    let open = move |chosen: ChosenFiles| {
        Ok(Arc::new(TextPieces {
            scanner: Scanner::open(&reader.format.records(&chosen.files))?,
            reader: Arc::clone(&reader),
            folder_values: chosen.folder_values,
        }) as _)
    };
    Ok(Table {
        schema,
        size,
        paths: input.paths,
        source: Source::Files(Files {
            context: input.session.context().clone(),
            folders,
            format: FileFormat::Text(Box::new(open)),
        }),
    })
}

struct TextReader<F> {
    format: F,
    own: Fields,
    folders: Folders,
    drops_misfits: bool,
}

struct TextPieces<F: Format> {
    scanner: Scanner<(usize, F::Record)>,
    reader: Arc<TextReader<F>>,
    folder_values: RecordBatch,
}

/// The records of the next batch.
struct Pending<R> {
    records: Vec<R>,
    files: Vec<u32>,
    places: Vec<RecordPlace>,
    bytes: usize,
}

impl<R> Pending<R> {
    const NONE: Self = Self {
        records: Vec::new(),
        files: Vec::new(),
        places: Vec::new(),
        bytes: 0,
    };
}

impl<F: Format> TextPieces<F> {
    fn batch(
        &self,
        pending: Pending<F::Record>,
        columns: &[usize],
        schema: &SchemaRef,
    ) -> Result<RecordBatch> {
        let TextReader {
            format,
            own,
            folders,
            drops_misfits,
        } = &*self.reader;
        // Which records are dropped must not depend on the columns that a query uses.
        let is_read = |(position, _): &(usize, &Field)| {
            folders.index_of(*position).is_none() && (*drops_misfits || columns.contains(position))
        };
        let read = Vec::from_iter(own.iter().map(|field| &**field).enumerate().filter(is_read));
        let mut misfits = Misfits::default();
        let arrays = format.columns(&pending.records, &read, &mut misfits)?;
        if let Some((row, problem)) = misfits.0.first_key_value().filter(|_| !drops_misfits) {
            return Err(pending.places[*row].error(problem));
        }
        let (rows, files) = (pending.records.len(), UInt32Array::from(pending.files));
        let column = |position: &usize| match folders.index_of(*position) {
            Some(index) => take(self.folder_values.column(index), &files, None).explained(),
            None => Ok(Arc::clone(
                &arrays[read.partition_point(|(own, _)| own < position)],
            )),
        };
        let batch = batch_of(
            schema,
            columns.iter().map(column).collect::<Result<_>>()?,
            rows,
        )?;
        if misfits.0.is_empty() {
            return Ok(batch);
        }
        let fits = Vec::from_iter((0..rows).map(|row| !misfits.0.contains_key(&row)));
        filter_record_batch(&batch, &BooleanArray::from(fits)).explained()
    }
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
        let mut pending = Pending::NONE;
        self.scanner.read(piece, &mut |(file, record), place| {
            pending.bytes += F::bytes(&record);
            pending.records.push(record);
            pending.files.push(file as u32);
            pending.places.push(place);
            if pending.records.len() < BATCH_ROWS && pending.bytes < BATCH_BYTES {
                return Ok(());
            }
            emit(self.batch(
                std::mem::replace(&mut pending, Pending::NONE),
                columns,
                schema,
            )?)
        })?;
        if pending.records.is_empty() {
            return Ok(());
        }
        emit(self.batch(pending, columns, schema)?)
    }
}
