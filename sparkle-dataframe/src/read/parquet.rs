//! Parquet files as a table. Sparkle lists and divides them, and DataFusion reads them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields, Schema};
use datafusion::catalog::Session;
use datafusion::common::project_schema;
use datafusion::datasource::file_format::FileFormat;
use datafusion::datasource::file_format::parquet::ParquetFormat;
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfigBuilder};
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::{self, ObjectMeta, ObjectStoreExt};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::empty::EmptyExec;
use sparkle_runtime::__private::external;
use sparkle_runtime::Result;

use crate::error::{EngineResult, Explain, carried, invalid_data, within};
use crate::execution::{Engine, Size, Source, Table, contiguous_groups};

/// A piece is the row groups that start within so many bytes of a file.
const PIECE_BYTES: u64 = 8 << 20;

/// What a cell is taken to hold in memory, at least. Its size in the file says little.
const BYTES_PER_CELL: usize = 16;

pub fn table(engine: &Engine, paths: Vec<PathBuf>) -> Result<Table> {
    let state = engine.state();
    engine.finish(async move {
        let (format, files) = (format(&state), list(&state, &paths).await?);
        let store = state
            .runtime_env()
            .object_store(ObjectStoreUrl::local_filesystem())?;
        let (mut schema, mut rows) = (None::<Schema>, 0);
        for (path, file) in &files {
            let add = async {
                let own = format
                    .infer_schema(&state, &store, std::slice::from_ref(file))
                    .await?;
                let statistics = format
                    .infer_stats(&state, &store, Arc::clone(&own), file)
                    .await?;
                rows += statistics.num_rows.get_value().unwrap_or(&0);
                let own = Schema::new(all_nullable(own.fields()));
                schema = Some(Schema::try_merge(schema.take().into_iter().chain([own]))?);
                EngineResult::Ok(())
            };
            add.await
                .explained()
                .map_err(|error| unreadable(path, &error))
                .map_err(carried)?;
        }
        let schema = schema.ok_or_else(|| {
            let message = format!(
                "{} holds no Parquet file to take the columns from",
                paths[0].display()
            );
            carried(invalid_data(message))
        })?;
        let stored: u64 = files.iter().map(|(_, file)| file.size).sum();
        let size = Size {
            pieces: pieces(files).len(),
            rows,
            bytes: (stored as usize * 2).max(rows * schema.fields().len() * BYTES_PER_CELL),
        };
        Ok(Table {
            schema: Arc::new(schema),
            size,
            paths,
            source: Source::Parquet,
        })
    })
}

fn unreadable(path: &Path, error: &sparkle_runtime::Error) -> sparkle_runtime::Error {
    within(
        format_args!("cannot read {} as Parquet", path.display()),
        error,
    )
}

pub async fn scan(
    table: &Table,
    state: &dyn Session,
    columns: Vec<usize>,
) -> EngineResult<Arc<dyn ExecutionPlan>> {
    let pieces = pieces(list(state, &table.paths).await?);
    if pieces.is_empty() {
        return Ok(Arc::new(EmptyExec::new(project_schema(
            &table.schema,
            Some(&columns),
        )?)));
    }
    let groups = contiguous_groups(pieces.len(), state).into_iter();
    let groups = groups.map(|group| FileGroup::new(pieces[group].to_vec()));
    let format = format(state);
    let source = format.file_source(Arc::clone(&table.schema).into());
    let config = FileScanConfigBuilder::new(ObjectStoreUrl::local_filesystem(), source)
        .with_file_groups(groups.collect())
        .with_statistics(table.size.statistics(&table.schema, 1))
        .with_preserve_order(true)
        .with_projection_indices(Some(columns))?;
    format.create_physical_plan(state, config.build()).await
}

fn format(state: &dyn Session) -> ParquetFormat {
    ParquetFormat::new().with_options(state.default_table_options().parquet)
}

async fn list(state: &dyn Session, paths: &[PathBuf]) -> EngineResult<Vec<(PathBuf, ObjectMeta)>> {
    let store = state
        .runtime_env()
        .object_store(ObjectStoreUrl::local_filesystem())?;
    let mut files = Vec::new();
    for file in external::list_files(paths).map_err(carried)? {
        let location = object_store::path::Path::from_filesystem_path(file.path())?;
        files.push((file.path().to_owned(), store.head(&location).await?));
    }
    Ok(files)
}

fn pieces(files: Vec<(PathBuf, ObjectMeta)>) -> Vec<PartitionedFile> {
    let divide = |(_, file): (PathBuf, ObjectMeta)| {
        (0..file.size.max(1))
            .step_by(PIECE_BYTES as usize)
            .map(move |start| {
                let end = (start + PIECE_BYTES).min(file.size);
                PartitionedFile::new_from_meta(file.clone()).with_range(start as i64, end as i64)
            })
    };
    files.into_iter().flat_map(divide).collect()
}

/// As in Spark, whatever a file declares: the next file may hold nulls, or lack the column.
fn all_nullable(fields: &Fields) -> Fields {
    fields.iter().map(nullable).collect()
}

fn nullable(field: &FieldRef) -> FieldRef {
    let kind = match field.data_type() {
        DataType::Struct(fields) => DataType::Struct(all_nullable(fields)),
        DataType::List(element) => DataType::new_list(nullable(element).data_type().clone(), true),
        DataType::Dictionary(_, value) => DataType::clone(value),
        other => other.clone(),
    };
    Arc::new(Field::new(field.name(), kind, true))
}
