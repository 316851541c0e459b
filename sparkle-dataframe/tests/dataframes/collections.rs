//! Arrays, maps, lambdas and JSON through the DataFrame API. tests/sql compares them with Spark.

use sparkle::dataframe::functions::*;
use sparkle::dataframe::{Column, Dialect, SparkleSession};
use sparkle::prelude::SparkleContext;

use crate::support::{Outcome, assert_fails, lines, numbers};

fn session_in(dialect: Dialect) -> sparkle::Result<SparkleSession> {
    SparkleSession::with_dialect(&SparkleContext::builder().threads(2).build()?, dialect)
}

#[test]
fn functions_have_sparks_meaning_in_either_dialect() -> Outcome {
    let pairs = || map([lit("a"), col("n"), lit("b"), lit(7)]);
    let shifted = |x: Column| transform("xs", |y| x * 10 + y - col("n"));
    let cases = [
        (array(["n", "n"]), "[3, 3]"),
        (element_at("xs", -1), "3"),
        (element_at(pairs(), "b"), "7"),
        (array_distinct(array([col("n"), lit(1), lit(3)])), "[3, 1]"),
        (array_union("xs", array([lit(4), lit(1)])), "[1, 2, 3, 4]"),
        (array_join(map_keys(pairs()), "-"), "a-b"),
        (map_values(pairs()), "[3, 7]"),
        (
            flatten(transform(slice("xs", 2, 2), shifted)),
            "[18, 19, 20, 28, 29, 30]",
        ),
        (filter("xs", |x| x.lt(col("n"))), "[1, 2]"),
        (exists("xs", |x| x.gt(2)), "true"),
        (aggregate("xs", 0_i64, |sum, x| sum + x), "6"),
        (size(array(["n"])), "1"),
        (
            to_json(r#struct([col("n"), col("xs").alias("all")])),
            r#"{"n":3,"all":[1,2,3]}"#,
        ),
        (get_json_object(to_json(pairs()), "$.b"), "7"),
        (from_json(to_json(pairs()), "b INT, c STRING"), "{7, NULL}"),
    ];
    for dialect in [Dialect::DataFusion, Dialect::Spark] {
        let last = numbers(&session_in(dialect)?, 4).filter(col("n").gt(2))?;
        let frame = last.with_column("xs", sequence(lit(1), "n"))?;
        for (column, expected) in &cases {
            assert_eq!(lines(&frame.select([column.clone()])?)?, [*expected]);
        }
        assert_eq!(
            lines(&frame.select([posexplode("xs")])?)?,
            ["0|1", "1|2", "2|3"]
        );
    }
    Ok(())
}

#[test]
fn failures_name_the_function_and_the_cause() -> Outcome {
    let session = session_in(Dialect::Spark)?;
    for (call, parts) in [
        (
            "element_at(array(1), 2)",
            ["in element_at", "try_element_at"],
        ),
        (
            "map_concat(map('a', 1), map('a', 2))",
            ["in map_concat", "twice"],
        ),
        ("sequence(1, 2000000000)", ["in sequence", "1 GiB"]),
        (
            "array_repeat(sequence(1, 100000), 100000)",
            ["in array_repeat", "1 GiB"],
        ),
        (
            "array_insert(array(1), -2147483648, 1)",
            ["in array_insert", "1 GiB"],
        ),
        (
            "from_json('{', 'a INT', map('mode', 'FAILFAST'))",
            ["in from_json", "is not JSON"],
        ),
        (
            "to_json(array(1), map('pretty', 'true'))",
            ["in to_json", "`pretty`"],
        ),
    ] {
        assert_fails(
            session
                .sql(&format!("SELECT {call}"))
                .and_then(|frame| lines(&frame)),
            &parts,
        );
    }
    Ok(())
}
