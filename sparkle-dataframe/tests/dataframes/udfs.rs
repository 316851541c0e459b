//! Closures as functions on columns.

use std::num::ParseIntError;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::{Deserialize, Serialize};
use sparkle::ErrorKind;
use sparkle::dataframe::prelude::*;

use crate::support::{
    Outcome, assert_fails, both_dialects, columns_of, data, lines, numbers, people, sales,
    session_with,
};

#[derive(Serialize, Deserialize)]
struct Address {
    city: String,
    zip: Option<String>,
}

#[test]
fn a_null_reaches_only_an_option() -> Outcome {
    let label = udf(|name: String, age: u8| format!("{name}:{age}"));
    let known = udf(|age: Option<i64>| age.is_none_or(|age| age > 20).then_some(age.is_some()));
    for session in both_dialects() {
        let frame =
            people(&session).select([label.apply(["name", "age"]), known.apply(["age"])])?;
        assert_eq!(
            columns_of(&frame),
            "UDF(name, age) string, UDF(age) boolean"
        );
        assert_eq!(
            lines(&frame)?,
            [
                "Ada:36|true",
                "Bo:19|NULL",
                "NULL|false",
                "Dara:52|true",
                "Emil:19|NULL"
            ]
        );
        let of_nulls = people(&session).select([label.apply([lit("x"), lit(None::<i32>)])])?;
        assert_eq!(lines(&of_nulls)?, ["NULL"; 5]);
    }
    Ok(())
}

#[test]
fn closures_take_and_give_nested_values_and_dates() -> Outcome {
    let shout = udf(|own: Address| Address {
        city: own.city.to_uppercase(),
        ..own
    });
    let lengths =
        udf(|words: Vec<Option<String>>| Vec::from_iter(words.iter().flatten().map(String::len)));
    let month = udf(|day: String, amount: f64| format!("{}/{amount}", &day[..7]));
    for session in both_dialects() {
        let shouted = people(&session).select([shout.apply(["address"])])?;
        assert_eq!(
            lines(&shouted)?[1..4],
            ["{OSLO, NULL}", "{LAGOS, 100001}", "NULL"]
        );
        let hobbies = session.read().json(data("hobbies.json"))?;
        let each = hobbies.select([explode(lengths.apply(["hobbies"]))])?;
        assert_eq!(each.collect::<i64>()?, [5, 6, 5, 6, 5, 7, 5]);
        assert_eq!(
            lines(&sales(&session).select([month.apply(["day", "units"])])?)?[0],
            "2024-01/3"
        );
    }
    Ok(())
}

#[test]
fn a_closure_without_arguments_runs_for_each_row() -> Outcome {
    for session in both_dialects() {
        let counter = AtomicUsize::new(0);
        let next = udf(move || counter.fetch_add(1, Ordering::Relaxed));
        let numbered = numbers(&session, 100).select([next.apply([""; 0])])?;
        assert_eq!(numbered.distinct()?.count()?, 100);
    }
    Ok(())
}

#[test]
fn sql_calls_a_registered_closure() -> Outcome {
    for session in both_dialects() {
        people(&session).create_or_replace_temp_view("people")?;
        session.register_udf("Decade", &udf(|age: i64| age / 10))?;
        let query = "SELECT DECADE(age) AS d, count(*) FROM people WHERE decade(age) < 5 GROUP BY decade(age) ORDER BY d";
        let before = session.sql(query)?;
        assert_eq!(before.collect::<(i64, i64)>()?, [(1, 2), (3, 1)]);
        let called = people(&session)
            .select([expr("decade(age + 10)"), call_function("decade", ["age"])])?;
        assert_eq!(called.take::<(i64, i64)>(1)?, [(4, 3)]);

        session.register_udf("decade", &udf(|_: i64| 0_i64))?;
        assert_eq!(session.sql(query)?.collect::<(i64, i64)>()?, [(0, 4)]);
        assert_eq!(before.collect::<(i64, i64)>()?, [(1, 2), (3, 1)]);
        for name in ["upper", "variance", "sum"] {
            session.register_udf(name, &udf(|name: String| name + "!"))?;
            let own = session.sql(&format!("SELECT {name}(name) FROM people"))?;
            assert_eq!(own.take::<String>(1)?, ["Ada!"]);
            assert_eq!(
                people(&session)
                    .select([call_function(name, ["name"])])?
                    .take::<String>(1)?,
                ["Ada!"]
            );
        }
    }
    Ok(())
}

#[test]
fn errors_and_panics_fail_the_action() -> Outcome {
    let parse = try_udf(|text: String| text.trim().parse::<i32>());
    let boom = udf(|n: i64| if n == 5 { panic!("five") } else { n });
    for session in both_dialects() {
        let parsed = sales(&session).select([parse.apply(["note"])])?;
        let error = assert_fails(
            parsed.collect::<Option<i32>>(),
            &["`UDF` failed", "invalid digit"],
        );
        assert_eq!(error.kind(), ErrorKind::Closure);
        let mut causes =
            std::iter::successors(Some(&error as &dyn std::error::Error), |own| own.source());
        assert!(causes.any(|cause| cause.is::<ParseIntError>()));

        let panicked = numbers(&session, 9)
            .select([boom.apply(["n"])])?
            .collect::<i64>();
        assert_eq!(assert_fails(panicked, &["five"]).kind(), ErrorKind::Panic);
        let narrow = numbers(&session, 300).select([udf(|n: u8| n).apply(["n"])])?;
        assert_fails(narrow.collect::<i64>(), &["`UDF` failed"]);
        assert_eq!(numbers(&session, 9).count()?, 9);
    }
    Ok(())
}

#[test]
fn types_are_checked_at_once() -> Outcome {
    let double = udf(|n: i64| n * 2);
    for session in both_dialects() {
        let people = people(&session);
        assert_fails(
            people.select([double.apply(["name"])]),
            &["argument 1", "string", "Cast it"],
        );
        assert_fails(
            people.select([double.apply(["age", "age"])]),
            &["is 1, and not 2"],
        );
        assert_fails(
            session.register_udf("wide", &udf(|n: i64| i128::from(n))),
            &["`wide`", "`result`"],
        );
        session.register_udf("twice", &double)?;
        assert_fails(session.sql("SELECT twice('a')"), &["`twice`", "argument 1"]);
    }
    Ok(())
}

#[test]
fn a_closure_never_sees_a_row_that_was_dropped() -> Outcome {
    let share = udf(|n: i64| 100 / n);
    let is_large = || share.apply(["n"]).gt(30);
    for session in both_dialects() {
        let all = numbers(&session, 70);
        let others = all.select([col("n").alias("m")])?;
        let below = count("*").over(&Window::order_by(["n"]));
        let without_zero = [
            all.filter(col("n").ne(0))?,
            all.filter(udf(|n: i64| n != 0).apply(["n"]))?,
            all.join(
                &others.filter(col("m").gt(0))?,
                col("n").eq(col("m")),
                "left_semi",
            )?,
            all.join(&others, col("n").eq(col("m")), "inner")?
                .filter((col("n") + col("m")).gt(0))?,
            all.group_by(["n"])?
                .agg([sum("n").alias("sum")])?
                .filter(col("sum").gt(0))?,
            all.with_column("below", below)?
                .filter(col("below").gt(1))?,
        ];
        for rows in without_zero {
            let kept = rows.filter(is_large())?.select(["n"])?.order_by(["n"])?;
            assert_eq!(kept.collect::<i64>()?, [1, 2, 3]);
        }
        assert_eq!(all.filter(col("n").eq(0) | is_large())?.count()?, 4);
        let chosen = all.select([when(col("n").gt(0), share.apply(["n"])).otherwise(-1)])?;
        assert_eq!(chosen.take::<i64>(2)?, [-1, 100]);
        let checked = all.filter(udf(|n: i64| n != 0).apply(["n"]))?;
        assert_eq!(checked.filter((lit(100) / col("n")).gt(30))?.count()?, 3);
    }
    Ok(())
}

#[test]
fn a_computed_column_is_not_computed_again_for_a_filter() -> Outcome {
    for session in both_dialects() {
        let calls = Arc::new(AtomicUsize::new(0));
        let seen = Arc::clone(&calls);
        let counted = udf(move |n: i64| {
            seen.fetch_add(1, Ordering::Relaxed);
            n
        });
        let rows = numbers(&session, 50).with_column("m", counted.apply(["n"]))?;
        assert_eq!(
            rows.filter(col("m").lt(10))?.collect::<(i64, i64)>()?.len(),
            10
        );
        assert_eq!(calls.load(Ordering::Relaxed), 50);
    }
    Ok(())
}

#[test]
fn a_closure_that_runs_a_query_fails_and_does_not_hang() -> Outcome {
    let session = session_with(sparkle::SparkleContext::builder().threads(1));
    let all = numbers(&session, 9);
    let inner = all.clone();
    let counted = all.select([try_udf(move |_: i64| inner.count()).apply(["n"])])?;
    assert_fails(counted.collect::<i64>(), &["cannot run a query"]);
    Ok(())
}
