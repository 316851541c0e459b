//! Temporary views: the tables of SQL. Their names ignore case.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{SchemaProvider, TableProvider};
use datafusion::logical_expr::{LogicalPlan, LogicalPlanBuilder};
use sparkle_runtime::Result;

use crate::error::{EngineResult, Explain, within};
use crate::{DataFrame, SparkleSession};

#[derive(Debug, Default)]
pub struct Views(Mutex<BTreeMap<String, LogicalPlan>>);

impl Views {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, LogicalPlan>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, name: &str) -> Option<LogicalPlan> {
        self.lock().get(&name.to_lowercase()).cloned()
    }
}

#[async_trait]
impl SchemaProvider for Views {
    fn table_names(&self) -> Vec<String> {
        self.lock().keys().cloned().collect()
    }

    async fn table(&self, name: &str) -> EngineResult<Option<Arc<dyn TableProvider>>> {
        Ok((self.get(name)).map(|plan| Arc::new(ViewTable::new(plan, None)) as _))
    }

    fn table_exist(&self, name: &str) -> bool {
        self.get(name).is_some()
    }
}

impl DataFrame {
    /// Lets [`SparkleSession::sql`] read this frame as the table `name`.
    ///
    /// # Errors
    /// If two columns have the same name.
    pub fn create_or_replace_temp_view(&self, name: &str) -> Result<()> {
        (self.require_unique_names())
            .map_err(|error| within(format_args!("cannot make the view `{name}`"), &error))?;
        let named = (self.columns.iter()).map(|column| column.expr().alias(&column.name));
        let plan = self.builder().project(named);
        let plan = plan.and_then(LogicalPlanBuilder::build).explained()?;
        self.session.views.lock().insert(name.to_lowercase(), plan);
        Ok(())
    }
}

impl SparkleSession {
    /// Removes a temporary view, and tells whether there was one. Frames made from it still work.
    pub fn drop_temp_view(&self, name: &str) -> bool {
        self.views.lock().remove(&name.to_lowercase()).is_some()
    }
}
