//! Feeds DataFusion from a table's pieces.
//!
//! Each partition has a thread of its own. Sparkle's threads cannot do this work, since they may
//! all be waiting for the query's result.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::Statistics;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExpr};
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType};
use datafusion::physical_plan::stream::RecordBatchReceiverStreamBuilder;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, Partitioning, PlanProperties, StatisticsArgs,
};
use sparkle_runtime::__private::external;
use sparkle_runtime::ErrorKind;

use super::{Pieces, Size};
use crate::error::{EngineResult, carried};

pub struct Scan {
    pieces: Arc<dyn Pieces>,
    groups: Vec<Range<usize>>,
    columns: Vec<usize>,
    size: Size,
    properties: Arc<PlanProperties>,
}

impl Scan {
    pub fn new(
        pieces: Arc<dyn Pieces>,
        groups: Vec<Range<usize>>,
        columns: Vec<usize>,
        schema: SchemaRef,
        size: Size,
    ) -> Self {
        let properties = Arc::new(PlanProperties::new(
            EquivalenceProperties::new(schema),
            Partitioning::UnknownPartitioning(groups.len()),
            EmissionType::Incremental,
            Boundedness::Bounded,
        ));
        Self {
            pieces,
            groups,
            columns,
            size,
            properties,
        }
    }
}

impl fmt::Debug for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scan").field(&self.groups).finish()
    }
}

impl DisplayAs for Scan {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

impl ExecutionPlan for Scan {
    fn name(&self) -> &str {
        "Scan"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        Vec::new()
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> EngineResult<TreeNodeRecursion>,
    ) -> EngineResult<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(
        self: Arc<Self>,
        _: Vec<Arc<dyn ExecutionPlan>>,
    ) -> EngineResult<Arc<dyn ExecutionPlan>> {
        Ok(self)
    }

    /// From these, a join builds its table on the smaller side.
    fn statistics_from_inputs(
        &self,
        _: &[Arc<Statistics>],
        arguments: &StatisticsArgs,
    ) -> EngineResult<Arc<Statistics>> {
        let shares = arguments.partition().map_or(1, |_| self.groups.len());
        Ok(Arc::new(self.size.statistics(&self.schema(), shares)))
    }

    fn execute(
        &self,
        partition: usize,
        _: Arc<TaskContext>,
    ) -> EngineResult<SendableRecordBatchStream> {
        let (pieces, mut group) = (Arc::clone(&self.pieces), self.groups[partition].clone());
        let (columns, schema) = (self.columns.clone(), self.schema());
        let mut stream = RecordBatchReceiverStreamBuilder::new(self.schema(), 1);
        let sender = stream.tx();
        stream.spawn_blocking(move || {
            let mut emit = |batch| {
                (sender.blocking_send(Ok(batch)))
                    .map_err(|_| external::error(ErrorKind::Cancelled, "the query ended".into()))
            };
            (group.try_for_each(|piece| pieces.read(piece, &columns, &schema, &mut emit)))
                .map_err(carried)
        });
        Ok(stream.build())
    }
}
