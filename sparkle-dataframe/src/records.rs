//! A frame as the source of a job.

use std::sync::Arc;

use datafusion::arrow::array::RecordBatch;
use sparkle_runtime::__private::external::{self, Check, Outline, Partitions, Site};
use sparkle_runtime::{Rdd, Result};

use crate::DataFrame;
use crate::error::Explain;
use crate::execution::{Query, Shape};

/// Makes a job's records from a frame's batches.
pub trait Convert<T>: Send + Sync + 'static {
    fn convert(&self, batch: RecordBatch) -> Result<Vec<T>>;
}

struct WholeBatches;

impl Convert<RecordBatch> for WholeBatches {
    fn convert(&self, batch: RecordBatch) -> Result<Vec<RecordBatch>> {
        Ok(vec![batch])
    }
}

impl DataFrame {
    pub(crate) fn batches(&self, site: &'static Site) -> Rdd<'static, RecordBatch> {
        self.records(site, WholeBatches)
    }

    pub(crate) fn records<T: 'static>(
        &self,
        site: &'static Site,
        convert: impl Convert<T>,
    ) -> Rdd<'static, T> {
        self.source(site, None, Arc::new(convert))
    }

    /// The first rows, reading no more partitions than they need.
    pub(crate) fn first_batches(
        &self,
        site: &'static Site,
        rows: usize,
    ) -> Result<Vec<RecordBatch>> {
        let is_narrow = Shape::of(&self.plan).explained()?.is_narrow();
        let frame = if is_narrow { self } else { &self.limit(rows)? };
        external::collect(
            &frame.source(site, Some(rows), Arc::new(WholeBatches)),
            site,
        )
    }

    fn source<T: 'static>(
        &self,
        site: &'static Site,
        first_rows: Option<usize>,
        convert: Arc<dyn Convert<T>>,
    ) -> Rdd<'static, T> {
        let frame = self.clone();
        external::source(self.session.context(), site, move || {
            Ok(Box::new(Converted {
                query: Query::plan(&frame.session.engine, &frame.plan, frame.arrow_schema())?,
                first_rows,
                convert: Arc::clone(&convert),
            }))
        })
    }
}

struct Converted<T> {
    query: Query,
    /// With this, there is one partition, which holds so many of the first rows.
    first_rows: Option<usize>,
    convert: Arc<dyn Convert<T>>,
}

impl<T: 'static> Partitions<T> for Converted<T> {
    fn outline(&self) -> Outline {
        let outline = self.query.outline;
        Outline {
            partitions: self.first_rows.map_or(outline.partitions, |_| 1),
            ..outline
        }
    }

    fn prepare(&self, check: Check<'_>) -> Result<()> {
        self.query.prepare(check)
    }

    fn read(
        &self,
        partition: usize,
        check: Check<'_>,
        emit: &mut dyn FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let mut emit = |batch| emit(self.convert.convert(batch)?);
        let (partitions, mut wanted) = match self.first_rows {
            Some(rows) => (0..self.query.outline.partitions, rows),
            None => (partition..partition + 1, usize::MAX),
        };
        for partition in partitions {
            self.query.read(partition, &mut wanted, check, &mut emit)?;
        }
        Ok(())
    }
}
