//! Chooses how a plan is run, from its operators and the sizes of its tables.

use std::any::Any;
use std::path::PathBuf;

use datafusion::arrow::datatypes::Fields;
use datafusion::catalog::default_table_source::source_as_provider;
use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::logical_expr::LogicalPlan;

use super::{BATCH_ROWS, Engine, Size, Table};
use crate::error::EngineResult;

/// More than the tables of a plan have pieces, in all but extreme cases.
const UNLIMITED_PARTITIONS: usize = 1 << 16;

/// How much a join's hash table takes, for each byte of its rows and with room for other operators.
const JOIN_OVERHEAD: usize = 4;
/// It takes an entry for each row, however narrow that is.
const LEAST_ROW_BYTES: usize = 16;

/// A merge holds a few batches of each run, so a thread's memory must have room for so many.
const BATCHES_PER_THREAD: usize = 64;
const LEAST_BATCH_ROWS: usize = 64;

#[derive(Default)]
pub struct Shape {
    /// Whether rows move between partitions.
    pub has_exchange: bool,
    has_limit: bool,
    tables: Vec<Size>,
    /// The most that the columns which each scan reads can take.
    scanned_bytes: Vec<usize>,
    pub paths: Vec<Vec<PathBuf>>,
}

impl Shape {
    pub fn of(plan: &LogicalPlan) -> EngineResult<Self> {
        let mut shape = Self::default();
        plan.apply_with_subqueries(|node| {
            match node {
                LogicalPlan::TableScan(scan) => {
                    let provider = source_as_provider(&scan.source).ok();
                    let provider = provider.as_deref().map(|provider| provider as &dyn Any);
                    let table = provider.and_then(|provider| provider.downcast_ref());
                    shape.add(table, scan.projected_schema.fields());
                }
                LogicalPlan::Limit(_) => shape.has_limit = true,
                LogicalPlan::Projection(_)
                | LogicalPlan::Filter(_)
                | LogicalPlan::Unnest(_)
                | LogicalPlan::Union(_)
                | LogicalPlan::EmptyRelation(_)
                | LogicalPlan::SubqueryAlias(_) => {}
                _ => shape.has_exchange = true,
            }
            Ok(TreeNodeRecursion::Continue)
        })?;
        Ok(shape)
    }

    fn add(&mut self, table: Option<&Table>, columns: &Fields) {
        // A table function of SQL, such as `range`, may not be read twice.
        let Some(table) = table else {
            self.has_exchange = true;
            return;
        };
        self.tables.push(table.size);
        // One column of text may hold nearly all of a table's bytes.
        let widths = (columns.iter()).map(|column| column.data_type().primitive_width());
        let bytes = (widths.sum::<Option<usize>>()).map_or(usize::MAX, |width| {
            table.size.rows.saturating_mul(width.max(LEAST_ROW_BYTES))
        });
        self.scanned_bytes.push(bytes.min(table.size.bytes));
        if !table.paths.is_empty() {
            self.paths.push(table.paths.clone());
        }
    }

    /// Whether any partition can be computed by itself, at any time, and again.
    pub fn is_narrow(&self) -> bool {
        !self.has_exchange && !self.has_limit
    }

    pub fn rows(&self) -> usize {
        self.tables.iter().map(|size| size.rows).max().unwrap_or(0)
    }

    /// DataFusion's hash join cannot spill. Its merge join can, and needs two partitions.
    pub fn joins_fit(&self, working_bytes: usize) -> bool {
        let mut bytes = self.scanned_bytes.clone();
        bytes.sort_unstable();
        bytes.pop();
        bytes.iter().sum::<usize>() <= working_bytes / JOIN_OVERHEAD
    }

    pub fn configure(&self, engine: &Engine, options: &mut ConfigOptions) -> EngineResult<()> {
        let joins_fit = self.joins_fit(engine.working_bytes);
        let row_bytes = (self.tables.iter()).map(|size| size.bytes / size.rows.max(1));
        let share = engine.working_bytes / engine.context.threads() / BATCHES_PER_THREAD;
        let batch_rows =
            (share / (row_bytes.sum::<usize>() + 1)).clamp(LEAST_BATCH_ROWS, BATCH_ROWS);
        options.set("datafusion.execution.batch_size", &batch_rows.to_string())?;
        let pieces = self.tables.iter().map(|size| size.pieces).max();
        options.optimizer.prefer_hash_join = joins_fit;
        options.execution.target_partitions = if self.is_narrow() {
            UNLIMITED_PARTITIONS
        } else if !self.has_exchange {
            // So that a limit keeps the first rows, and not the first to arrive.
            1
        } else {
            let useful = engine.context.threads().min(pieces.unwrap_or(1));
            useful.max(if joins_fit { 1 } else { 2 })
        };
        Ok(())
    }
}
