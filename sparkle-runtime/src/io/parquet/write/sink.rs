//! The action `save_as_parquet`, and its sink.

use std::any::type_name;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use parquet::basic::Compression as Codec;
use parquet::file::properties::WriterProperties;

use super::format::{ParquetFormat, check_columns, described, write_error};
use super::part::{ParquetPart, PartFault, PartLayout};
use super::schema::declare;
use super::skipped::skips_empty_values;
use super::tape::{Tape, TapeWriter};
use crate::base::{Error, Result, Site};
use crate::dataset::Fused;
use crate::engine::{SparkleContext, Task};
use crate::io::file_system::NewFile;
use crate::io::parquet::known::record_type;
use crate::io::parquet::node::SchemaNode;
use crate::io::save::by_key::RecordsByKey;
use crate::io::save::finisher::{Finisher, WrittenPart};
use crate::io::save::run::{TaskFiles, TaskOutput, save};
use crate::io::{Compression, SaveOptions};
use crate::record::table::{SqlField, SqlType, Type, walk};
use crate::record::{IntoOwned, Record};

/// What a row group holds in memory, within a quarter of a thread's share of the limit.
const ROW_GROUP_BYTES: std::ops::RangeInclusive<usize> = 1 << 20..=32 << 20;

pub struct SaveParquet<T>(ParquetSink, PhantomData<fn(T)>);

impl<T: Record> SaveParquet<T> {
    #[inline]
    pub fn push(&mut self, record: impl IntoOwned<Owned = T>) -> Result<()> {
        let (sink, record) = (&mut self.0, record.into_owned());
        if let ParquetOutlet::Folders(records) = &mut sink.outlet {
            (records.choose_folder(&record)).map_err(|refusal| sink.output.refusal(refusal))?;
        }
        sink.tape.0.clear();
        walk(&record, &mut sink.tape).map_err(|refusal| sink.output.refusal(refusal))?;
        sink.record_done()
    }
}

struct ParquetSink {
    /// The latest record.
    tape: TapeWriter,
    outlet: ParquetOutlet,
    output: TaskOutput,
    layout: Arc<PartLayout>,
    written: TaskFiles,
}

enum ParquetOutlet {
    Part(Box<NamedPart>),
    Folders(Box<RecordsByKey>),
}

impl ParquetSink {
    fn new(output: TaskOutput, layout: &Arc<PartLayout>, task: &Task) -> Result<Self> {
        let columns = described(layout.root.fields());
        check_columns(&output, &columns)?;
        Ok(Self {
            tape: TapeWriter::default(),
            outlet: match layout.keys.is_empty() {
                true => ParquetOutlet::Part(NamedPart::create(&output, "", layout)?.into()),
                false => ParquetOutlet::Folders(RecordsByKey::new(&layout.keys, task).into()),
            },
            output,
            layout: Arc::clone(layout),
            written: TaskFiles {
                columns: Some(columns),
                ..TaskFiles::default()
            },
        })
    }

    fn record_done(&mut self) -> Result<()> {
        self.written.has_records = true;
        match &mut self.outlet {
            ParquetOutlet::Part(part) => part.add(&self.tape.0, &self.output),
            ParquetOutlet::Folders(records) => records.add(&self.tape.0),
        }
    }

    fn close(mut self, finisher: &Finisher) -> Result<TaskFiles> {
        let (names, output) = (&mut self.written.names, &self.output);
        match self.outlet {
            ParquetOutlet::Part(part) => names.push(part.close(output, finisher)?),
            ParquetOutlet::Folders(records) => records.for_each_folder(&mut |records| {
                let mut part = NamedPart::create(output, &records.folder, &self.layout)?;
                records.for_each_block(&mut |block| part.add(block, output))?;
                part.close(output, finisher).map(|name| names.push(name))
            })?,
        }
        Ok(self.written)
    }
}

struct NamedPart {
    part: ParquetPart<Box<dyn NewFile>>,
    folder: String,
    name: String,
}

impl NamedPart {
    fn create(output: &TaskOutput, folder: &str, layout: &Arc<PartLayout>) -> Result<Self> {
        let (file, name) = output.create(folder)?;
        Ok(Self {
            part: ParquetPart::new(layout, file)
                .map_err(|cause| write_error(&output.shown(folder), cause))?,
            folder: folder.into(),
            name,
        })
    }

    fn add(&mut self, records: &[u8], output: &TaskOutput) -> Result<()> {
        self.part.add(Tape(records)).map_err(|fault| match fault {
            PartFault::Record(fault) => output.refusal(fault.describe()),
            PartFault::File(cause) => write_error(&output.shown(&self.folder), cause),
        })
    }

    fn close(self, output: &TaskOutput, finisher: &Finisher) -> Result<String> {
        let path = output.shown(&self.folder);
        let file = self
            .part
            .finish()
            .map_err(|cause| write_error(&path, cause))?;
        finisher
            .finish(WrittenPart { file, path })
            .map(|()| self.name)
    }
}

pub fn save_as_parquet<T: Record>(
    input: Fused<'_, SaveParquet<T>>,
    _: &Site,
    path: impl AsRef<Path>,
    options: impl Into<SaveOptions>,
) -> Result<()> {
    let options = &options.into();
    options.refuse_csv_options("save_as_parquet")?;
    let layout = layout(
        &record_type::<T>(),
        skips_empty_values::<T>,
        options,
        &input.vertex.context,
    )
    .map_err(|problem| {
        Error::invalid_argument(format!(
            "cannot save `{}` as Parquet: {problem}",
            type_name::<T>()
        ))
    })?;
    save(
        &input,
        (path.as_ref(), options),
        Arc::new(ParquetFormat(Arc::clone(&layout.schema))),
        &|output, task| {
            Ok(SaveParquet(
                ParquetSink::new(output, &layout, task)?,
                PhantomData,
            ))
        },
        &|sink, finisher| sink.0.close(finisher),
    )
}

fn layout(
    record: &Type,
    skips_empty_values: fn(&[u8]) -> bool,
    options: &SaveOptions,
    context: &SparkleContext,
) -> Result<Arc<PartLayout>, String> {
    let codec = match options.compression {
        None => Codec::SNAPPY,
        Some(Compression::Gzip) => Codec::GZIP(Default::default()),
        Some(Compression::Zstd) => Codec::ZSTD(Default::default()),
        Some(Compression::Bzip2) => return Err("Parquet has no bzip2. Use zstd or gzip".into()),
    };
    let (mut columns, keys) = (SqlField::all_of(record)?, &options.partition_by);
    if let Some(key) = keys
        .iter()
        .find(|key| columns.iter().all(|column| column.name != **key))
    {
        return Err(format!("it has no field `{key}` to partition by"));
    }
    columns.retain(|column| !keys.contains(&column.name));
    let schema = declare(&columns).map_err(|cause| cause.to_string())?;
    let mut holds_times = Vec::new();
    mark_times(&columns, &mut holds_times);
    let share = context.memory_limit() / context.threads() / 4;
    Ok(Arc::new(PartLayout {
        root: SchemaNode::root(&schema).map_err(|fault| fault.to_string())?,
        schema,
        properties: WriterProperties::builder()
            .set_compression(codec)
            .build()
            .into(),
        is_one_value: !matches!(record, Type::Struct(_) | Type::Tuple(_)),
        holds_times,
        skips_empty_values,
        keys: Arc::clone(keys),
        row_group_bytes: share.clamp(*ROW_GROUP_BYTES.start(), *ROW_GROUP_BYTES.end()),
    }))
}

fn mark_times(fields: &[SqlField], holds_times: &mut Vec<bool>) {
    for field in fields {
        match &field.kind {
            SqlType::Struct(fields) => mark_times(fields, holds_times),
            SqlType::List(item) => mark_times(std::slice::from_ref(item), holds_times),
            SqlType::Map(entry) => mark_times(&entry[..], holds_times),
            kind => holds_times.push(*kind == SqlType::Time),
        }
    }
}
