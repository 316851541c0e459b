//! `drop_duplicates`.

use datafusion::logical_expr::lit;
use sparkle_runtime::Result;

use crate::DataFrame;
use crate::error::{EngineResult, Explain, invalid_argument};
use crate::relational::{self, Plan};
use crate::scope::Attribute;
use crate::semantics::normalised;

impl DataFrame {
    /// Keeps one row of those that are equal in these columns: the first after `order_by`, or else
    /// any. `"*"` stands for all columns, as in [`distinct`](Self::distinct).
    ///
    /// # Errors
    /// If a column is unknown, or there is none.
    pub fn drop_duplicates(&self, columns: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let keys = self.whole_columns(columns, "drop_duplicates")?;
        if keys.len() == self.columns.len() {
            return self.distinct();
        }
        if keys.is_empty() {
            return Err(invalid_argument(
                "drop_duplicates needs a column, or \"*\" for all",
            ));
        }
        Ok(self.over(first_of_each(&self.plan, &keys).explained()?))
    }
}

/// By a window, since a `first` for each column could break a tie in favour of different rows.
fn first_of_each(plan: &Plan, keys: &[&Attribute]) -> EngineResult<Plan> {
    let key = |key: &&Attribute| {
        let field = plan.schema().field_with_unqualified_name(&key.key)?;
        Ok(normalised(key.expr(), field.data_type()))
    };
    let keys = keys.iter().map(key).collect::<EngineResult<_>>()?;
    let (rows, order) = relational::with_order(plan)?;
    let (rows, place) = relational::numbered(&rows, keys, order)?;
    let firsts = relational::filter(&rows, place.eq(lit(1_u64)))?;
    relational::project(&firsts, relational::columns(plan))
}
