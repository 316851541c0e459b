//! Scans Parquet files. Sparkle lists and divides them, and DataFusion reads them.

use std::path::PathBuf;
use std::sync::Arc;

use datafusion::catalog::Session;
use datafusion::common::{DataFusionError, project_schema};
use datafusion::datasource::file_format::parquet::ParquetFormat;
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::parquet::CachedParquetFileReaderFactory;
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfigBuilder, ParquetSource};
use datafusion::datasource::source::DataSourceExec;
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::ObjectMeta;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::empty::EmptyExec;
use sparkle_runtime::__private::external;
use sparkle_runtime::SparkleContext;

use super::listed_store::ListedStore;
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
    let store = list(&table.paths, context).await?;
    let pieces = pieces(&store);
    if pieces.is_empty() {
        return Ok(Arc::new(EmptyExec::new(project_schema(
            &table.schema,
            Some(&columns),
        )?)));
    }
    let groups = contiguous_groups(pieces.len(), state).into_iter();
    let groups = groups.map(|group| FileGroup::new(pieces[group].to_vec()));
    let footers = state.runtime_env().cache_manager.get_file_metadata_cache();
    let source = ParquetSource::new(Arc::clone(&table.schema))
        .with_table_parquet_options(state.default_table_options().parquet)
        .with_parquet_file_reader_factory(Arc::new(CachedParquetFileReaderFactory::new(
            store, footers,
        )));
    // The readers have their own store, so the one that is named here is never asked.
    let config = FileScanConfigBuilder::new(ObjectStoreUrl::local_filesystem(), Arc::new(source))
        .with_file_groups(groups.collect())
        .with_statistics(table.size.statistics(&table.schema, 1))
        .with_preserve_order(true)
        .with_projection_indices(Some(columns))?;
    Ok(DataSourceExec::from_data_source(config.build()))
}

pub fn format(state: &dyn Session) -> ParquetFormat {
    ParquetFormat::new().with_options(state.default_table_options().parquet)
}

/// A store's listing waits for its answers, so it gets a thread of its own.
pub async fn list(paths: &[PathBuf], context: &SparkleContext) -> EngineResult<Arc<ListedStore>> {
    let (paths, context) = (paths.to_vec(), context.clone());
    let files =
        tokio::task::spawn_blocking(move || external::list_unpartitioned(&paths, &context)).await;
    let files = files.map_err(|cause| DataFusionError::ExecutionJoin(cause.into()))?;
    Ok(Arc::new(ListedStore::new(files.map_err(carried)?)))
}

pub fn pieces(store: &ListedStore) -> Vec<PartitionedFile> {
    let divide = |file: ObjectMeta| {
        (0..file.size.max(1))
            .step_by(PIECE_BYTES as usize)
            .map(move |start| {
                let end = (start + PIECE_BYTES).min(file.size);
                PartitionedFile::new_from_meta(file.clone()).with_range(start as i64, end as i64)
            })
    };
    (store.files.iter())
        .flat_map(|(_, file)| divide(file.clone()))
        .collect()
}
