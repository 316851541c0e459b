//! Making and dropping temporary views.

use datafusion::catalog::SchemaProvider;
use datafusion::logical_expr::LogicalPlanBuilder;
use sparkle_runtime::{Error, Result};

use crate::error::{Explain, invalid_argument, listed, quoted, within};
use crate::{DataFrame, SparkleSession};

impl DataFrame {
    /// Lets [`SparkleSession::sql`] read this frame as the table `name`.
    ///
    /// # Errors
    /// If two columns have the same name.
    pub fn create_or_replace_temp_view(&self, name: &str) -> Result<()> {
        (self.require_unique_names())
            .map_err(|error| within(format_args!("cannot make the view `{name}`"), error))?;
        let named = (self.columns.iter()).map(|column| column.expr().alias(&column.name));
        let plan = self.builder().project(named);
        let plan = plan.and_then(LogicalPlanBuilder::build).explained()?;
        self.session.views.insert(name, plan);
        Ok(())
    }
}

impl SparkleSession {
    /// Removes a temporary view, and tells whether there was one. Frames made from it still work.
    pub fn drop_temp_view(&self, name: &str) -> bool {
        self.views.remove(name).is_some()
    }

    pub(crate) fn unknown_view(&self, name: &str) -> Error {
        invalid_argument(format!(
            "no view is named {}. The views are: {}",
            quoted(name),
            listed(self.views.table_names().iter().map(|view| quoted(view)))
        ))
    }
}
