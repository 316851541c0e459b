//! Scans Parquet files. Sparkle lists and divides them, and DataFusion reads them.

use std::path::PathBuf;
use std::sync::Arc;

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
use sparkle_runtime::SparkleContext;

use super::table::{Table, contiguous_groups};
use crate::error::{EngineResult, carried};

/// A piece is the row groups that start within so many bytes of a file.
const PIECE_BYTES: u64 = 8 << 20;

pub async fn scan(
    table: &Table,
    context: &SparkleContext,
    state: &dyn Session,
    columns: Vec<usize>,
) -> EngineResult<Arc<dyn ExecutionPlan>> {
    let pieces = pieces(list(state, &table.paths, context).await?);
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

pub fn format(state: &dyn Session) -> ParquetFormat {
    ParquetFormat::new().with_options(state.default_table_options().parquet)
}

pub async fn list(
    state: &dyn Session,
    paths: &[PathBuf],
    context: &SparkleContext,
) -> EngineResult<Vec<(PathBuf, ObjectMeta)>> {
    let store = state
        .runtime_env()
        .object_store(ObjectStoreUrl::local_filesystem())?;
    let mut files = Vec::new();
    for file in external::list_unpartitioned(paths, context).map_err(carried)? {
        let location = object_store::path::Path::from_filesystem_path(file.path())?;
        files.push((file.path().to_owned(), store.head(&location).await?));
    }
    Ok(files)
}

pub fn pieces(files: Vec<(PathBuf, ObjectMeta)>) -> Vec<PartitionedFile> {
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
