//! What closures mean.

use super::*;

#[test]
fn closure_factory() {
    check(json!([["a", "d"], ["b", "e"], ["c", "f"]]), |sc| {
        fn column(i: usize) -> impl Fn(&str) -> String + Send + Sync {
            move |l| l.split(',').nth(i).unwrap().to_owned()
        }
        let lines = sc.parallelize(vec!["a,b,c", "d,e,f"]).partitions(2);
        let all: Vec<Rdd<String>> = (0..3).map(|i| pipeline!(lines.map(column(i)))).collect();
        let mut out = vec![];
        for r in &all {
            out.push(pipeline!(r.collect())?);
        }
        Ok(out)
    });
}

#[test]
fn captured_name_is_not_shadowed() {
    check(json!([5, 6, 7]), |sc| {
        let x = 4;
        pipeline!(
            sc.parallelize(1..=6)
                .partitions(2)
                .map(|x| x + 1)
                .filter(|y| *y > x)
                .collect()
        )
    });
}

#[test]
fn return_leaves_only_the_closure() {
    check(json!([1, 0, 3, 0, 5, 0]), |sc| {
        pipeline!(
            sc.parallelize(1..=6)
                .partitions(2)
                .map(|x| {
                    if x % 2 == 0 {
                        return 0;
                    }
                    x
                })
                .collect()
        )
    });
}
