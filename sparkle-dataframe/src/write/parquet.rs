//! One Parquet file for each partition, or for each of its `key=value` folders.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, RecordBatch, UInt32Array};
use datafusion::arrow::compute::take;
use datafusion::arrow::datatypes::{DataType, FieldRef, SchemaRef, TimeUnit};
use datafusion::arrow::error::ArrowError;
use datafusion::arrow::ipc::reader::StreamReader;
use datafusion::arrow::ipc::writer::StreamWriter;
use datafusion::parquet::arrow::{ArrowSchemaConverter, ArrowWriter};
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::properties::WriterProperties;
use sparkle_runtime::__private::external::{self, ForeignWriter, NewFile, Site};
use sparkle_runtime::{Error, Result, SaveOptions};

use super::keys::Keys;
use crate::DataFrame;
use crate::error::{Cause, Explain, io_failure};
use crate::options::Options;
use crate::resolve::Resolved;
use crate::scope::Attribute;
use crate::semantics::Cast;

/// A row group is held in memory until it is written.
const ROW_GROUP_BYTES: usize = 128 << 20;

type PartWriter = ArrowWriter<Box<dyn NewFile>>;

pub fn compression(options: &mut Options) -> Result<Compression> {
    let choices = [
        ("snappy", Compression::SNAPPY),
        ("zstd", Compression::ZSTD(Default::default())),
        ("gzip", Compression::GZIP(Default::default())),
        ("lz4", Compression::LZ4_RAW),
        ("none", Compression::UNCOMPRESSED),
        ("uncompressed", Compression::UNCOMPRESSED),
    ];
    Ok(options
        .choice("compression", &choices)?
        .unwrap_or(Compression::SNAPPY))
}

pub fn save(
    frame: &DataFrame,
    site: &'static Site,
    (path, options): (&Path, &SaveOptions),
    keys: Keys,
    compression: Compression,
) -> Result<()> {
    let frame = with_microseconds(frame)?;
    let engine = &frame.session.engine;
    let writer = Writer {
        schema: frame
            .arrow_schema()
            .project(&keys.others)
            .explained()?
            .into(),
        properties: WriterProperties::builder()
            .set_compression(compression)
            .build(),
        most_buffered: (engine.working_bytes / engine.context.threads() / 2).min(ROW_GROUP_BYTES),
        keys,
        path,
    };
    let declared = ArrowSchemaConverter::new().convert(&writer.schema);
    let declared = declared
        .map_err(|cause| writer.failed(cause))?
        .root_schema_ptr();
    external::save_parquet_parts(
        (&frame.batches(site), site),
        (path, options),
        declared,
        &writer,
    )
}

struct Writer<'p> {
    /// That of the files.
    schema: SchemaRef,
    properties: WriterProperties,
    most_buffered: usize,
    keys: Keys,
    path: &'p Path,
}

impl Writer<'_> {
    fn failed(&self, cause: impl Cause) -> Error {
        let target = external::without_secrets(self.path);
        io_failure(format!("cannot save to {target}: {cause}"), cause)
    }

    fn encode(&self, batch: &RecordBatch, rows: Vec<u32>) -> Result<Vec<u8>, ArrowError> {
        let rows = UInt32Array::from(rows);
        let chosen = |column: &ArrayRef| {
            let chosen = take(column, &rows, None)?;
            // Views would bring the text of all other rows along.
            Ok(match chosen.as_string_view_opt() {
                Some(views) => Arc::new(views.gc()),
                None => chosen,
            })
        };
        let columns = batch
            .columns()
            .iter()
            .map(chosen)
            .collect::<Result<_, ArrowError>>()?;
        let mut stream = StreamWriter::try_new(Vec::new(), &self.schema)?;
        stream.write(&RecordBatch::try_new(Arc::clone(&self.schema), columns)?)?;
        stream.into_inner()
    }
}

impl ForeignWriter for Writer<'_> {
    type Batch = RecordBatch;
    type Part = PartWriter;

    fn open(&self, file: Box<dyn NewFile>) -> Result<PartWriter> {
        ArrowWriter::try_new(
            file,
            Arc::clone(&self.schema),
            Some(self.properties.clone()),
        )
        .map_err(|cause| self.failed(cause))
    }

    fn write(&self, part: &mut PartWriter, batch: RecordBatch) -> Result<()> {
        part.write(&batch).map_err(|cause| self.failed(cause))?;
        if part.memory_size() > self.most_buffered {
            part.flush().map_err(|cause| self.failed(cause))?;
        }
        Ok(())
    }

    fn close(&self, part: PartWriter) -> Result<(Box<dyn NewFile>, bool)> {
        let has_rows = part.in_progress_rows() > 0 || !part.flushed_row_groups().is_empty();
        Ok((
            part.into_inner().map_err(|cause| self.failed(cause))?,
            has_rows,
        ))
    }

    fn divide(
        &self,
        batch: RecordBatch,
        keep: &mut dyn FnMut(&str, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut folders = BTreeMap::<String, Vec<u32>>::new();
        for row in 0..batch.num_rows() {
            (folders.entry(self.keys.folder(&batch, row)?).or_default()).push(row as u32);
        }
        let batch = self.keys.without_keys(&batch)?;
        folders.into_iter().try_for_each(|(folder, rows)| {
            keep(
                &folder,
                &self
                    .encode(&batch, rows)
                    .map_err(|cause| self.failed(cause))?,
            )
        })
    }

    fn write_encoded(&self, part: &mut PartWriter, mut encoded: &[u8]) -> Result<()> {
        while !encoded.is_empty() {
            for batch in
                StreamReader::try_new(&mut encoded, None).map_err(|cause| self.failed(cause))?
            {
                self.write(part, batch.map_err(|cause| self.failed(cause))?)?;
            }
        }
        Ok(())
    }
}

/// Spark's timestamps are microseconds, and it refuses files with others.
fn with_microseconds(frame: &DataFrame) -> Result<DataFrame> {
    let output = |(column, field): (&Attribute, &FieldRef)| match in_microseconds(field.data_type())
    {
        kind if kind != *field.data_type() => {
            Resolved::new(Cast::implicit(column.expr(), kind), &column.name)
        }
        _ => Resolved::of(column),
    };
    let outputs = frame
        .columns
        .iter()
        .zip(frame.plan.schema().fields())
        .map(output);
    frame.project(outputs.collect())
}

fn in_microseconds(kind: &DataType) -> DataType {
    let inner = |field: &FieldRef| {
        let kind = in_microseconds(field.data_type());
        Arc::new(field.as_ref().clone().with_data_type(kind))
    };
    match kind {
        DataType::Timestamp(_, zone) => DataType::Timestamp(TimeUnit::Microsecond, zone.clone()),
        DataType::List(item) => DataType::List(inner(item)),
        DataType::LargeList(item) => DataType::LargeList(inner(item)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(inner(item), *size),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(inner).collect()),
        DataType::Map(entries, is_sorted) => DataType::Map(inner(entries), *is_sorted),
        DataType::Dictionary(key, value) => {
            DataType::Dictionary(key.clone(), in_microseconds(value).into())
        }
        other => other.clone(),
    }
}
