//! Scans Parquet files. Sparkle lists, fetches and divides them, and DataFusion decodes them.
//!
//! `file` fetches footers and bytes. `stored_types` says which types the decoder is to give for a
//! file, and which of Spark's those stand for; `conform` takes values from the one to the other.

mod adapter;
mod conform;
mod file;
mod intervals;
mod shares;
mod statistics;
mod stored_types;

use std::sync::Arc;

use datafusion::arrow::datatypes::{Schema, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::{DFSchema, ScalarValue, Statistics};
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{FileGroup, FileScanConfigBuilder, ParquetSource};
use datafusion::datasource::source::DataSourceExec;
use datafusion::datasource::table_schema::TableSchema;
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::logical_expr::Expr;
use datafusion::physical_expr::conjunction_opt;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::empty::EmptyExec;
use futures::{StreamExt, TryStreamExt};
use sparkle_runtime::SparkleContext;

pub use conform::check_fields;
pub use file::{footers, unreadable, with_inputs};
pub use shares::LEAST_PIECE_BYTES;
pub use stored_types::{Nanoseconds, spark_fields};

use super::{ChosenFiles, Folders};
use crate::error::EngineResult;

pub struct ParquetScan<'t> {
    /// The table's.
    pub schema: &'t SchemaRef,
    pub folders: &'t Folders,
    pub columns: &'t [usize],
    pub filters: &'t [Expr],
    pub drops_nanoseconds: bool,
}

impl ParquetScan<'_> {
    pub async fn plan(
        self,
        chosen: ChosenFiles,
        context: &SparkleContext,
        state: &dyn Session,
    ) -> EngineResult<Arc<dyn ExecutionPlan>> {
        let (layout, projection) = self.layout();
        let schema = Arc::clone(layout.table_schema());
        let piece_bytes = shares::piece_bytes(state.config().target_partitions(), context);
        let (mut pieces, mut statistics) = (Vec::new(), Vec::new());
        let mut footers = footers(chosen.files, state)
            .enumerate()
            .map(|(index, footer)| footer.map(|footer| (index, footer)));
        while let Some((index, footer)) = footers.try_next().await? {
            let values = chosen.folder_values.columns().iter();
            let values = values.map(|values| ScalarValue::try_from_array(values, index));
            let file = PartitionedFile::new_from_meta(footer.reader.object())
                .with_partition_values(values.collect::<EngineResult<_>>()?)
                .with_arrow_schema(Arc::clone(&footer.stored))
                .with_extension(footer.reader.clone());
            statistics.push(statistics::of_file(&footer, &layout, &projection)?);
            pieces.extend(shares::pieces(file, &footer.metadata, piece_bytes));
        }
        if pieces.is_empty() {
            return Ok(Arc::new(EmptyExec::new(
                schema.project(&projection)?.into(),
            )));
        }
        let groups = shares::deal(pieces, state.config().target_partitions());
        let mut source = ParquetSource::new(layout)
            .with_table_parquet_options(state.default_table_options().parquet)
            .with_parquet_file_reader_factory(Arc::new(file::Readers));
        // These only rule out row groups and pages, and a failure in that rules out none. The plan's
        // own filter may show less to DataFusion, once it is guarded.
        let columns = DFSchema::try_from(Arc::clone(&schema))?;
        let tests = (self.filters.iter())
            .filter_map(|filter| state.create_physical_expr(filter.clone(), &columns).ok());
        if let Some(test) = conjunction_opt(tests) {
            source = source.with_predicate(test);
        }
        let adapters = adapter::Adapters {
            drops_nanoseconds: self.drops_nanoseconds,
        };
        // The readers fetch their own bytes, so the store that is named here is never asked.
        let config =
            FileScanConfigBuilder::new(ObjectStoreUrl::local_filesystem(), Arc::new(source))
                .with_file_groups(groups.into_iter().map(FileGroup::new).collect())
                .with_statistics(Statistics::try_merge_iter(&statistics, &schema)?)
                .with_expr_adapter(Some(Arc::new(adapters)))
                .with_preserve_order(true)
                .with_projection_indices(Some(projection))?;
        Ok(DataSourceExec::from_data_source(config.build()))
    }

    /// DataFusion has the folders' columns last. Also gives where the wanted columns then stand.
    fn layout(&self) -> (TableSchema, Vec<usize>) {
        let fields = self.schema.fields().iter().enumerate();
        let in_files = fields.filter(|(position, _)| self.folders.index_of(*position).is_none());
        let (positions, fields): (Vec<_>, Vec<_>) = in_files
            .map(|(position, field)| (position, Arc::clone(field)))
            .unzip();
        let place = |column: &usize| match self.folders.index_of(*column) {
            Some(index) => positions.len() + index,
            None => positions.partition_point(|position| position < column),
        };
        let layout = TableSchema::builder(Schema::new(fields).into())
            .with_table_partition_cols(self.folders.schema.fields().clone());
        (layout.build(), self.columns.iter().map(place).collect())
    }
}
