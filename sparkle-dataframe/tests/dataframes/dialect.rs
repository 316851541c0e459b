//! What the comparison with Spark cannot show of its dialect: methods, messages and large queries.

use sparkle::dataframe::prelude::*;

use crate::support::{Outcome, assert_fails, numbers, people, spark_session};

#[test]
fn methods_have_the_meaning_that_sql_has() -> Outcome {
    let frame = numbers(&spark_session(), 4).with_column("price", expr("n * 1.25"))?;
    let totals = frame
        .filter(col("price").gt(0) & expr("n IN (1, '2', 3)"))?
        .group_by([(col("n") % 2).alias("odd")])?
        .agg([sum("price"), count("*"), expr("max(n) DIV 2 AS half")])?
        .order_by(["odd"])?;
    assert_eq!(totals.columns(), ["odd", "sum(price)", "count(1)", "half"]);
    let rows = totals.collect::<(i64, String, i64, i64)>()?;
    assert_eq!(rows, [(0, "2.50".into(), 1, 1), (1, "5.00".into(), 2, 1)]);
    Ok(())
}

#[test]
fn select_computes_windows_and_generators() -> Outcome {
    let frame = numbers(&spark_session(), 2);
    let placed = frame.with_column("place", expr("row_number() OVER (ORDER BY n DESC)"))?;
    assert_eq!(
        placed.order_by(["n"])?.collect::<(i64, i32)>()?,
        [(0, 2), (1, 1)]
    );
    let entries = frame.select([expr("explode(map(n, 'a')) AS (k, v)")])?;
    assert_eq!(
        entries.collect::<(i64, String)>()?,
        [(0, "a".into()), (1, "a".into())]
    );
    assert_fails(
        frame.filter(expr("row_number() OVER (ORDER BY n) = 1")),
        &["window", "with_column"],
    );
    Ok(())
}

#[test]
fn a_refusal_names_what_is_refused() -> Outcome {
    let session = spark_session();
    people(&session).create_or_replace_temp_view("people")?;
    for (query, words) in [
        ("SELECT array_has(1)", "`array_has`"),
        ("SELECT nme FROM people", "no column is named `nme`"),
        ("SELECT * FROM nope", "no view is named `nope`"),
        (
            "SELECT upper(name, 1) FROM people",
            "upper takes 1 arguments",
        ),
        (
            "SELECT upper(address) FROM people",
            "`address` is of type struct",
        ),
        (
            "SELECT upper(DISTINCT name) FROM people",
            "DISTINCT is not supported",
        ),
        ("SELECT name COLLATE UTF8_LCASE FROM people", "COLLATE"),
        ("SELECT CAST(1 AS VARIANT)", "`variant`"),
        (
            "SELECT 1\nFROM people FETCH FIRST 1 ROW ONLY",
            "`FETCH` at line 2, column 13",
        ),
        ("SELECT 'a", "never closed"),
        ("SELECT 'cost: ${price}'", "`${price}`"),
        ("DROP VIEW people", "`DROP`"),
        ("", "takes a query"),
    ] {
        assert_fails(session.sql(query), &[words]);
    }
    Ok(())
}

#[test]
fn long_chains_and_lists_work() -> Outcome {
    let session = spark_session();
    numbers(&session, 3).create_or_replace_temp_view("t")?;
    let terms = |count, term: fn(usize) -> String, between| {
        (0..count).map(term).collect::<Vec<_>>().join(between)
    };
    for (expression, expected) in [
        (terms(2000, |_| "n".into(), " + "), [0, 2000, 4000]),
        (
            format!(
                "int({})",
                terms(1000, |at| format!("n + 2 = {}", at * 2), " OR ")
            ),
            [1, 0, 1],
        ),
        (
            format!(
                "int(n IN ({}))",
                terms(5000, |at| (at + 2).to_string(), ", ")
            ),
            [0, 0, 1],
        ),
        (
            format!(
                "CASE {} END",
                terms(1000, |at| format!("WHEN n + 997 = {at} THEN {at}"), " ")
            ),
            [997, 998, 999],
        ),
        (
            format!("int({} || n)", terms(1000, |_| "n * 0".into(), " || ")),
            [0, 1, 2],
        ),
        (
            format!("{}n{}", "(1 + ".repeat(80), ")".repeat(80)),
            [80, 81, 82],
        ),
    ] {
        assert_eq!(
            session
                .sql(&format!("SELECT {expression} FROM t"))?
                .collect::<i64>()?,
            expected
        );
    }
    let union = terms(300, |at| format!("SELECT {at}"), " UNION ALL ");
    assert_eq!(session.sql(&union)?.count()?, 300);
    let total = (0..500).fold(col("n"), |total, _| total + 1);
    assert_eq!(
        numbers(&session, 2).select([total])?.collect::<i64>()?,
        [500, 501]
    );
    Ok(())
}

#[test]
fn deep_nesting_is_an_error() {
    let session = spark_session();
    for (open, close) in [
        ("(", ")"),
        ("NOT ", ""),
        ("(SELECT ", ")"),
        ("", "[0]"),
        ("upper(", ")"),
        ("", " << 1"),
    ] {
        let query = format!("SELECT {}1{}", open.repeat(5000), close.repeat(5000));
        assert_fails(session.sql(&query), &["levels deep"]);
    }
}

#[test]
fn a_cast_reads_any_type_name() -> Outcome {
    let frame = numbers(&spark_session(), 1);
    let cast = frame
        .select([lit(None::<i32>).cast("Map<string, struct<a: long, `b c` ARRAY<numeric(5)>>>")])?;
    assert!(format!("{cast:?}").contains("map<string,struct<a:long,b c:array<decimal(5,0)>>>"));
    Ok(())
}
