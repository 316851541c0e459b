//! What runs a frame and gives its rows to the program.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use datafusion::arrow::datatypes::Schema;
use serde::de::DeserializeOwned;
use sparkle_runtime::__private::external::{self, Site};
use sparkle_runtime::Result;
use sparkle_runtime::Truncate;

use crate::bridge::Decoder;
use crate::error::Explain;
use crate::execution::{Shelf, Table};
use crate::records::Convert;
use crate::{DataFrame, functions, text, types};

impl DataFrame {
    /// The number of rows.
    ///
    /// # Errors
    /// If the query fails.
    #[track_caller]
    pub fn count(&self) -> Result<u64> {
        let counts: Vec<u64> =
            (self.agg([functions::count("*")])?).gather(Site::of_caller("count"))?;
        Ok(counts.iter().sum())
    }

    /// All rows, each read as a `T` in the way of [`rdd`](Self::rdd).
    ///
    /// # Errors
    /// If the columns do not fit `T`, or the query fails.
    #[track_caller]
    pub fn collect<T: DeserializeOwned + Send + 'static>(&self) -> Result<Vec<T>> {
        self.gather(Site::of_caller("collect"))
    }

    fn gather<T: DeserializeOwned + Send + 'static>(&self, site: &'static Site) -> Result<Vec<T>> {
        let (frame, decoder) = Decoder::new(self)?;
        external::collect(&frame.records(site, decoder), site)
    }

    /// The first `count` rows, each read as a `T` in the way of [`rdd`](Self::rdd).
    ///
    /// # Errors
    /// If the columns do not fit `T`, or the query fails.
    #[track_caller]
    pub fn take<T: DeserializeOwned + 'static>(&self, count: usize) -> Result<Vec<T>> {
        let (frame, decoder) = Decoder::new(self)?;
        let mut rows = Vec::new();
        for batch in frame.first_batches(Site::of_caller("take"), count)? {
            rows.extend(decoder.convert(batch)?);
        }
        Ok(rows)
    }

    /// Computes the rows now, and gives a frame that reads them from memory, or from the spill
    /// folder where they exceed the memory limit. They are freed when that frame, its clones and
    /// the frames made from it are dropped.
    ///
    /// # Errors
    /// If the query fails.
    #[track_caller]
    pub fn cache(&self) -> Result<Self> {
        let (site, engine) = (Site::of_caller("cache"), &self.session.engine);
        let open = |_| Ok(Shelf::new(engine));
        let shelves = external::drain(
            &self.batches(site),
            site,
            &open,
            Shelf::push,
            &Shelf::finish,
        )?;
        let schema = Arc::new(Schema::new(self.plan.schema().fields().clone()));
        Self::of_table_as(
            &self.session,
            self.columns.to_vec(),
            Table::stored(schema, shelves),
        )
    }

    /// Prints the first `count` rows in Spark's table, with cells cut to 20 characters.
    ///
    /// # Errors
    /// If the query fails.
    #[track_caller]
    pub fn show(&self, count: usize) -> Result<()> {
        let site = Site::of_caller("show");
        external::reporting(|| external::print(&self.table(site, count, true)?))
    }

    /// The table that [`show`](Self::show) prints. `truncate` is the number of characters to which
    /// cells are cut, or `true` for 20. With `false`, cells are whole and aligned to the left.
    ///
    /// # Errors
    /// If the query fails.
    #[track_caller]
    pub fn show_string(&self, count: usize, truncate: impl Truncate) -> Result<String> {
        let site = Site::of_caller("show");
        external::reporting(|| self.table(site, count, truncate))
    }

    fn table(&self, site: &'static Site, count: usize, truncate: impl Truncate) -> Result<String> {
        let batches = self.first_batches(site, count.saturating_add(1))?;
        let cells = |batch: &RecordBatch, row| {
            (batch.columns().iter())
                .map(|column| text::cell(column, row, "NULL").explained())
                .collect::<Result<_>>()
        };
        let rows = (batches.iter())
            .flat_map(|batch| (0..batch.num_rows()).map(|row| cells(batch, row)))
            .collect::<Result<_>>()?;
        Ok(external::table(self.columns(), rows, count, truncate))
    }

    /// Prints the columns and their types in Spark's tree.
    ///
    /// # Errors
    /// If standard output cannot be written.
    pub fn print_schema(&self) -> Result<()> {
        external::print(&self.schema_string())
    }

    /// The tree that [`print_schema`](Self::print_schema) prints.
    #[must_use]
    pub fn schema_string(&self) -> String {
        types::tree(self.arrow_schema().fields())
    }
}
