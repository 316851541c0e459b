//! Temporary views: the tables of SQL. Their names ignore case.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use datafusion::catalog::view::ViewTable;
use datafusion::catalog::{SchemaProvider, TableProvider};
use datafusion::logical_expr::LogicalPlan;

use crate::error::EngineResult;

#[derive(Debug, Default)]
pub struct Views(Mutex<BTreeMap<String, LogicalPlan>>);

impl Views {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, LogicalPlan>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn insert(&self, name: &str, plan: LogicalPlan) {
        self.lock().insert(name.to_lowercase(), plan);
    }

    pub fn remove(&self, name: &str) -> Option<LogicalPlan> {
        self.lock().remove(&name.to_lowercase())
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
