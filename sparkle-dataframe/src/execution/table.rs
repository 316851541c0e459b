//! The leaves of a plan: files, and rows that are stored.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::SchemaRef;
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::stats::Precision;
use datafusion::common::{Statistics, project_schema};
use datafusion::logical_expr::{Expr, TableProviderFilterPushDown, TableType};
use datafusion::physical_plan::ExecutionPlan;
use sparkle_runtime::__private::external;
use sparkle_runtime::Result;

use super::parquet::ParquetScan;
use super::scan::Scan;
use super::{FileFormat, Files};
use crate::error::{EngineResult, carried};

pub const BATCH_ROWS: usize = 8192;

pub type Emit<'e> = &'e mut dyn FnMut(RecordBatch) -> Result<()>;

/// A table's rows during one query, in parts that can be read independently.
pub trait Pieces: Send + Sync {
    fn count(&self) -> usize;

    /// Emits batches of `schema`, which holds the table's `columns`. It may block.
    fn read(
        &self,
        piece: usize,
        columns: &[usize],
        schema: &SchemaRef,
        emit: Emit<'_>,
    ) -> Result<()>;
}

pub enum Source {
    Stored(Arc<dyn Pieces>),
    Files(Files),
}

/// Estimates, from when the table was made.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub pieces: usize,
    pub rows: usize,
    /// In memory.
    pub bytes: usize,
}

impl Size {
    pub fn statistics(self, schema: &SchemaRef, shares: usize) -> Statistics {
        Statistics::new_unknown(schema)
            .with_num_rows(Precision::Inexact(self.rows.div_ceil(shares)))
            .with_total_byte_size(Precision::Inexact(self.bytes.div_ceil(shares)))
    }
}

pub struct Table {
    pub schema: SchemaRef,
    pub size: Size,
    /// Empty for stored rows.
    pub paths: Vec<PathBuf>,
    pub source: Source,
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let paths = self
            .paths
            .iter()
            .map(|path| external::without_secrets(path));
        f.debug_tuple("Table")
            .field(&Vec::from_iter(paths))
            .finish()
    }
}

#[async_trait]
impl TableProvider for Table {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    /// A filter only spares reading some files, or parts of them.
    fn supports_filters_pushdown(
        &self,
        filters: &[&Expr],
    ) -> EngineResult<Vec<TableProviderFilterPushDown>> {
        let support = match self.source {
            Source::Stored(_) => TableProviderFilterPushDown::Unsupported,
            Source::Files(_) => TableProviderFilterPushDown::Inexact,
        };
        Ok(vec![support; filters.len()])
    }

    async fn scan(
        &self,
        state: &dyn Session,
        projection: Option<&[usize]>,
        filters: &[Expr],
        _: Option<usize>,
    ) -> EngineResult<Arc<dyn ExecutionPlan>> {
        let columns =
            projection.map_or_else(|| (0..self.schema.fields().len()).collect(), Vec::from);
        let pieces = match &self.source {
            Source::Stored(pieces) => Arc::clone(pieces),
            Source::Files(files) => {
                let chosen = files.choose(&self.paths, filters, state)?;
                match files.format {
                    FileFormat::Text(ref open) => open(chosen).map_err(carried)?,
                    FileFormat::Parquet { drops_nanoseconds } => {
                        let scan = ParquetScan {
                            schema: &self.schema,
                            folders: &files.folders,
                            columns: &columns,
                            filters,
                            drops_nanoseconds,
                        };
                        return scan.plan(chosen, &files.context, state).await;
                    }
                }
            }
        };
        let groups = contiguous_groups(pieces.count(), state);
        let schema = project_schema(&self.schema, Some(&columns))?;
        Ok(Arc::new(Scan::new(
            pieces, groups, columns, schema, self.size,
        )))
    }
}

/// Deals pieces out to the query's partitions, keeping their order.
fn contiguous_groups(pieces: usize, state: &dyn Session) -> Vec<Range<usize>> {
    let groups = pieces.clamp(1, state.config().target_partitions());
    let edge = |group: usize| group * pieces / groups;
    (0..groups)
        .map(|group| edge(group)..edge(group + 1))
        .collect()
}
