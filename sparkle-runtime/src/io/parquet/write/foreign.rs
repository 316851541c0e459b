//! Saves a folder of Parquet parts that another library writes.

use std::path::Path;
use std::sync::Arc;

use parquet::schema::types::TypePtr;

use super::format::{ParquetFormat, check_columns, described};
use crate::base::{Error, Result, Site};
use crate::dataset::{Fused, Rdd};
use crate::engine::Task;
use crate::io::SaveOptions;
use crate::io::file_system::NewFile;
use crate::io::parquet::node::SchemaNode;
use crate::io::save::by_key::RecordsByKey;
use crate::io::save::finisher::{Finisher, WrittenPart};
use crate::io::save::run::{TaskFiles, TaskOutput, save};

pub trait ForeignWriter: Sync {
    /// Some rows.
    type Batch;
    /// A file that is being written.
    type Part;

    fn open(&self, file: Box<dyn NewFile>) -> Result<Self::Part>;

    fn write(&self, part: &mut Self::Part, batch: Self::Batch) -> Result<()>;

    /// Also tells whether the part has rows.
    fn close(&self, part: Self::Part) -> Result<(Box<dyn NewFile>, bool)>;

    /// Gives each `key=value` folder of the batch, with its rows in any encoding.
    fn divide(
        &self,
        batch: Self::Batch,
        keep: &mut dyn FnMut(&str, &[u8]) -> Result<()>,
    ) -> Result<()>;

    /// Writes what `divide` has encoded, any number of times and one after another.
    fn write_encoded(&self, part: &mut Self::Part, encoded: &[u8]) -> Result<()>;
}

enum ForeignOutlet<P> {
    Part(P, String),
    Folders(Box<RecordsByKey>),
}

pub fn save_parquet_parts<W: ForeignWriter>(
    (rdd, site): (&Rdd<'_, W::Batch>, &'static Site),
    (path, options): (&Path, &SaveOptions),
    schema: TypePtr,
    writer: &W,
) -> Result<()> {
    let root = SchemaNode::root(&schema)
        .map_err(|fault| Error::invalid_argument(format!("cannot save as Parquet: {fault}")))?;
    let columns = described(root.fields());
    let push = |(outlet, _): &mut (ForeignOutlet<W::Part>, TaskOutput), batch| match outlet {
        ForeignOutlet::Part(part, _) => writer.write(part, batch),
        ForeignOutlet::Folders(records) => writer.divide(batch, &mut |folder, encoded| {
            records.enter_folder(folder);
            records.add(encoded)
        }),
    };
    let open = |output: TaskOutput, task: &Task| {
        check_columns(&output, &columns)?;
        let outlet = if options.partition_by.is_empty() {
            let (file, name) = output.create("")?;
            ForeignOutlet::Part(writer.open(file)?, name)
        } else {
            ForeignOutlet::Folders(RecordsByKey::new(&options.partition_by, task).into())
        };
        Ok((outlet, output))
    };
    let close = |(outlet, output): (ForeignOutlet<W::Part>, TaskOutput), finisher: &Finisher| {
        let mut written = TaskFiles {
            columns: Some(columns.clone()),
            ..TaskFiles::default()
        };
        let mut finish = |part, name, folder: &str| {
            let ((file, has_records), path) = (writer.close(part)?, output.shown(folder));
            written.has_records |= has_records;
            written.names.push(name);
            finisher.finish(WrittenPart { file, path })
        };
        match outlet {
            ForeignOutlet::Part(part, name) => finish(part, name, "")?,
            ForeignOutlet::Folders(records) => records.for_each_folder(&mut |records| {
                let (file, name) = output.create(&records.folder)?;
                let mut part = writer.open(file)?;
                records.for_each_block(&mut |block| writer.write_encoded(&mut part, block))?;
                finish(part, name, &records.folder)
            })?,
        }
        Ok(written)
    };
    let input = Fused::over(rdd.clone(), site, push);
    save(
        &input,
        (path, options),
        Arc::new(ParquetFormat(schema)),
        &open,
        &close,
    )
}
