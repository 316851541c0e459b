//! Seeded samples.
//!
//! A row has no position that is the same for all numbers of threads. So its draw comes from its
//! values, and from its number among the rows that equal it, which gives each of those its own.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use datafusion::arrow::array::{AsArray, BooleanArray, UInt64Array};
use datafusion::arrow::datatypes::{DataType, UInt64Type};
use datafusion::arrow::row::{RowConverter, SortField};
use datafusion::logical_expr::{Expr, lit};
use sparkle_runtime::Result;

use crate::DataFrame;
use crate::error::{EngineResult, Explain, invalid_argument};
use crate::relational::{self, Plan};
use crate::semantics::Routine;

impl DataFrame {
    /// Keeps each row with the chance `fraction`. The same seed takes the same sample from the same
    /// rows, in whatever order and on however many threads they come. It is not Spark's sample.
    ///
    /// The order of an earlier `order_by` is kept, and any other is not.
    ///
    /// # Errors
    /// If `fraction` does not lie between 0 and 1.
    pub fn sample(&self, fraction: f64, seed: u64) -> Result<Self> {
        if !(0.0..=1.0).contains(&fraction) {
            return Err(invalid_argument(format!(
                "sample takes a fraction from 0 to 1, and not {fraction}"
            )));
        }
        Ok(self.over(sampled(&self.plan, fraction, seed).explained()?))
    }
}

fn sampled(plan: &Plan, fraction: f64, seed: u64) -> EngineResult<Plan> {
    let (rows, order) = relational::with_order(plan)?;
    let values = [vec![lit(seed)], relational::columns(plan)].concat();
    let (rows, prints) = relational::extend(&rows, vec![fingerprint(values)])?;
    let (rows, place) = relational::numbered(&rows, prints.clone(), order.clone())?;
    let draw = vec![prints[0].clone(), place];
    let mut rows = relational::filter(&rows, is_drawn(draw, fraction))?;
    if !order.is_empty() {
        rows = relational::sort(&rows, order)?;
    }
    relational::project(&rows, relational::columns(plan))
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn fingerprint(values: Vec<Expr>) -> Expr {
    let routine = Routine::new("fingerprint", DataType::UInt64).nullable(false);
    routine.of_arrays(values, |arrays| {
        let fields = (arrays.iter()).map(|array| SortField::new(array.data_type().clone()));
        let rows = RowConverter::new(fields.collect())?.convert_columns(arrays)?;
        let prints = rows.iter().map(|row| hash(row.data()));
        Ok(Arc::new(UInt64Array::from_iter_values(prints)))
    })
}

fn is_drawn(print_and_place: Vec<Expr>, fraction: f64) -> Expr {
    let bound = (fraction * 2_f64.powi(64)) as u128;
    let routine = Routine::new("is_drawn", DataType::Boolean).detail(lit(fraction));
    routine.of_arrays(print_and_place, move |arrays| {
        let [prints, places] = [0, 1].map(|index| arrays[index].as_primitive::<UInt64Type>());
        let draws = BooleanArray::from_binary(prints, places, |print, place| {
            u128::from(hash((print, place))) < bound
        });
        Ok(Arc::new(draws))
    })
}
