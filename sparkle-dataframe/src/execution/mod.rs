//! Runs plans. Every action is a job of Sparkle's whose source is a `query`, so it is ordered,
//! retried and cancelled like any other.

mod engine;
mod files;
mod in_turn;
pub mod parquet;
mod pool;
mod query;
mod scan;
mod shape;
mod shelf;
mod table;
mod views;

pub use engine::{Engine, on_large_stack};
pub use files::{ChosenFiles, FileFormat, Files, Folders};
pub use query::Query;
pub use shape::Shape;
pub use shelf::Shelf;
pub use table::{BATCH_ROWS, Emit, Pieces, Size, Source, Table};
pub use views::Views;

use datafusion::arrow::array::{ArrayRef, RecordBatch, RecordBatchOptions};
use datafusion::arrow::datatypes::SchemaRef;
use sparkle_runtime::Result;

use crate::error::Explain;

/// The number of rows is given, because `count` reads batches without columns.
pub fn batch_of(schema: &SchemaRef, columns: Vec<ArrayRef>, rows: usize) -> Result<RecordBatch> {
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(schema.clone(), columns, &options).explained()
}
