//! Accumulators, broadcasts and caching.

use super::*;

#[test]
fn accumulator_in_foreach() {
    check(json!(10), |sc| {
        let total = sc.accumulator(0_i64).named("total");
        pipeline!(
            sc.parallelize(vec![1, 2, 3, 4])
                .partitions(2)
                .foreach(|x| total.add(x))
        )?;
        Ok(total.value())
    });
}

#[test]
fn accumulator_is_lazy() {
    check(json!([0, 10, 20]), |sc| {
        let total = sc.accumulator(0_i64);
        let seen = pipeline!(sc.parallelize(vec![1, 2, 3, 4]).partitions(2).map(|x| {
            total.add(x);
            x
        }));
        let before = total.value();
        pipeline!(seen.count())?;
        let once = total.value();
        pipeline!(seen.count())?;
        Ok((before, once, total.value()))
    });
}

#[test]
fn cache_computes_once() {
    check(json!([0, 9, 18]), |sc| {
        let calls = sc.accumulator(0_u64);
        let r = pipeline!(
            sc.parallelize(1..=9)
                .partitions(3)
                .map(|x| {
                    calls.add(1);
                    x
                })
                .cache()
        );
        let before = calls.value();
        pipeline!(r.count())?;
        pipeline!(r.sum())?;
        let cached = calls.value();
        r.unpersist();
        pipeline!(r.count())?;
        Ok((before, cached, calls.value()))
    });
}

#[test]
fn broadcast_lookup() {
    check(json!([30, 10, 20, 30]), |sc| {
        let table = sc.broadcast(vec![10, 20, 30]);
        pipeline!(
            sc.parallelize(vec![2_usize, 0, 1, 2])
                .partitions(2)
                .map(|i| table.value()[i])
                .collect()
        )
    });
}
