//! One Parquet file for each partition.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::{DataType, FieldRef, TimeUnit};
use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::properties::WriterProperties;
use sparkle_runtime::__private::external::{self, Address, SavedFormat, Site, Staging, TaskFiles};
use sparkle_runtime::{Error, Result, SaveMode};

use crate::DataFrame;
use crate::error::{Cause, io_failure};
use crate::options::Options;
use crate::resolve::Resolved;
use crate::scope::Attribute;
use crate::semantics::Cast;

/// A row group is held in memory until it is written.
const ROW_GROUP_BYTES: usize = 128 << 20;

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
    if mode == SaveMode::Append {
        return Err(crate::error::invalid_argument("Parquet cannot be appended"));
    }
    let frame = with_microseconds(frame)?;
    let (schema, engine) = (frame.schema(), &frame.session.engine);
    let most_buffered = (engine.working_bytes / engine.context.threads() / 2).min(ROW_GROUP_BYTES);
    let properties = WriterProperties::builder()
        .set_compression(compression)
        .build();
    let staging = Staging::begin(path, &mode.into(), Arc::new(Parts), &engine.context)?;
    let open = |staging: &Staging, partition: usize| {
        let name = staging
            .destination
            .folder
            .path()
            .join(format!("part-{partition:05}.parquet"));
        let file = File::create(name).map_err(|cause| failed(path, cause))?;
        ArrowWriter::try_new(file, schema.clone(), Some(properties.clone()))
            .map_err(|cause| failed(path, cause))
    };
    let push = |writer: &mut ArrowWriter<File>, batch: RecordBatch| {
        writer.write(&batch).map_err(|cause| failed(path, cause))?;
        if writer.memory_size() > most_buffered {
            writer.flush().map_err(|cause| failed(path, cause))?;
        }
        Ok(())
    };
    let close = |writer: ArrowWriter<File>| {
        let file = writer.into_inner().map_err(|cause| failed(path, cause))?;
        file.sync_data().map_err(|cause| failed(path, cause))
    };
    let write = |staging: &Staging| {
        let open = |partition| open(staging, partition);
        external::drain(&frame.batches(site), site, &open, push, &close)
    };
    external::reporting(|| {
        let part = |part| TaskFiles {
            names: vec![format!("part-{part:05}.parquet")],
            has_records: true,
            ..TaskFiles::default()
        };
        let parts: Vec<_> = (0..write(&staging)?.len()).map(part).collect();
        staging.commit(&parts)
    })
}

struct Parts;

impl SavedFormat for Parts {
    fn ending(&self) -> String {
        ".parquet".into()
    }

    fn columns_in(&self, _: &Address) -> Result<Option<Vec<String>>, Box<dyn std::error::Error>> {
        Err("it is Parquet".into())
    }

    fn may_follow(&self, _: &[String], _: &[String]) -> bool {
        false
    }

    fn empty_file(&self) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    fn join(
        &self,
        _: Option<&Address>,
        _: &[(Address, &TaskFiles)],
        _: &mut (dyn std::io::Write + Send),
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        Err("Parquet is saved as a folder".into())
    }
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
