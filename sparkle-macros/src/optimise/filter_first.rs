//! Filters that directly follow a cache or a collection look at each record where it lies, so that
//! only those that pass are cloned.

use super::needed_fields::{Origin, for_each_reading_loop, leading_tests};
use crate::plan::Plan;

pub fn apply(plan: &mut Plan) -> Vec<String> {
    for_each_reading_loop(plan, &mut |fused, origin, name| {
        let condition = match origin {
            Origin::Collection | Origin::Cache => "",
            Origin::Unknown => ", if it is persisted",
            Origin::Rows => return None,
        };
        fused.reading.tests = leading_tests(fused).len();
        (fused.reading.tests > 0).then(|| {
            format!("a record of {name} is copied only once it has passed the filters{condition}")
        })
    })
}
