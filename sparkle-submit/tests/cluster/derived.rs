//! Types that derive `Record` keep every field between processes.

use serde::{Deserialize, Serialize};
use sparkle::Record;
use sparkle::prelude::*;

use crate::harness::same_as_alone;

#[derive(Clone, Serialize, Deserialize, Record)]
struct Marked<T> {
    value: T,
    #[serde(skip)]
    mark: u32,
}

#[derive(Clone, Serialize, Deserialize, Record)]
struct Sale {
    shop: String,
    #[serde(skip)]
    cents: u32,
}

#[test]
fn skipped_fields_cross_shuffles_actions_accumulators_and_checkpoints() {
    same_as_alone(|folder| {
        let sc = SparkleContext::new()?;
        let seen = sc.accumulator(Vec::<Marked<char>>::new());
        // With one partition, the other processes read these types without having made one.
        let groups = pipeline!(
            sc.parallelize(1..=40_u32)
                .partitions(1)
                .inspect(|&mark| seen.add(Marked { value: 'a', mark }))
                .map(|n| {
                    let shop = n.to_string();
                    let value = Sale { shop, cents: n };
                    (n % 7, Marked { value, mark: n })
                })
                .group_by_key(5)
                .checkpoint(folder.join("groups"))
        )?;
        let sales = pipeline!(groups.flat_map(|(_, sales)| sales).collect())?;
        let sums: [u32; 3] = [
            sales.iter().map(|sale| sale.mark).sum(),
            sales.iter().map(|sale| sale.value.cents).sum(),
            seen.value().iter().map(|seen| seen.mark).sum(),
        ];
        assert_eq!(sums, [820; 3]);
        Ok(sums)
    });
}
