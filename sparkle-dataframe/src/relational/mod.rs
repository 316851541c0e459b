//! Steps on plans whose columns have unique keys. SQL and the methods of a frame share them.

mod correlation;
mod grouping;
mod lifting;
mod numbering;
mod pivot;
mod sets;
mod steps;
mod subqueries;

pub use grouping::{Grouping, grouping_bits};
pub use lifting::{compute, filter, generator, has_window, join_where, sort};
pub use numbering::{numbered, with_order};
pub use pivot::PivotValue;
pub use sets::SetOperation;
pub use steps::{
    Plan, all_of, any_of, columns, distinct, extend, fresh, holds, join, limit, project, replace,
    sample,
};
pub use subqueries::{lateral_join, negated, scalar_subquery};
