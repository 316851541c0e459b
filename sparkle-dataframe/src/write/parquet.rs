//! One Parquet file for each partition.

use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, FieldRef, TimeUnit};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::properties::WriterProperties;
use sparkle_runtime::__private::external::{self, NewFile, Site};
use sparkle_runtime::{Error, Result, SaveMode};

use crate::DataFrame;
use crate::bridge::sql_field;
use crate::error::{Cause, io_failure};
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
    path: &Path,
    mode: SaveMode,
    compression: Compression,
) -> Result<()> {
    let frame = with_microseconds(frame)?;
    let (schema, engine) = (frame.schema(), &frame.session.engine);
    let most_buffered = (engine.working_bytes / engine.context.threads() / 2).min(ROW_GROUP_BYTES);
    let properties = WriterProperties::builder()
        .set_compression(compression)
        .build();
    let open = |file| {
        ArrowWriter::try_new(file, schema.clone(), Some(properties.clone()))
            .map_err(|cause| failed(path, cause))
    };
    let push = |writer: &mut PartWriter, batch: RecordBatch| {
        writer.write(&batch).map_err(|cause| failed(path, cause))?;
        if writer.memory_size() > most_buffered {
            writer.flush().map_err(|cause| failed(path, cause))?;
        }
        Ok(())
    };
    let close = |writer: PartWriter| {
        let has_rows = writer.in_progress_rows() > 0 || !writer.flushed_row_groups().is_empty();
        Ok((
            writer.into_inner().map_err(|cause| failed(path, cause))?,
            has_rows,
        ))
    };
    let columns = Vec::from_iter(schema.fields().iter().map(|field| sql_field(field)));
    let batches = &frame.batches(site);
    external::save_parquet_parts((batches, site), (path, mode), &columns, &open, push, &close)
}

fn failed(path: &Path, cause: impl Cause) -> Error {
    io_failure(format!("cannot save to {}: {cause}", path.display()), cause)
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
