//! What `SparkleSession::new` must get right too, and its warnings. The answers are Spark's.

use std::sync::{Mutex, Once};
use std::thread::{self, ThreadId};

use serde_json::{Value, json};
use sparkle::dataframe::prelude::*;

use crate::support::{Outcome, assert_fails, numbers, session};

#[track_caller]
fn check(session: &SparkleSession, query: &str, expected: Value) {
    let frame = (session.sql(query)).unwrap_or_else(|error| panic!("{query}: {error}"));
    let names: Vec<_> = (0..frame.columns().len())
        .map(|n| format!("c{n}"))
        .collect();
    let rows = frame.to_df(&names).unwrap().collect::<Value>();
    let rows = rows.unwrap_or_else(|error| panic!("{query}: {error}"));
    let cells = |row: &Value| Value::from_iter(names.iter().map(|name| row[name].clone()));
    assert_eq!(
        Value::from_iter(rows.iter().map(cells)),
        expected,
        "{query}"
    );
}

fn with_views(views: &[(&str, &str)]) -> SparkleSession {
    let session = session();
    for (name, query) in views {
        let frame = session.sql(query).unwrap();
        frame.create_or_replace_temp_view(name).unwrap();
    }
    session
}

#[test]
fn groupings_have_their_totals() {
    let rows = "SELECT * FROM (VALUES ('a', 1, 1), ('a', 2, 2), ('b', 1, 4)) AS t(k, j, x)";
    let session = with_views(&[("t", rows)]);
    for grouping in [
        "k WITH ROLLUP",
        "1 WITH CUBE",
        "GROUPING SETS ((k), ())",
        "k GROUPING SETS ((k), ())",
    ] {
        let query = format!("SELECT k, sum(x) FROM t GROUP BY {grouping} ORDER BY k");
        check(&session, &query, json!([[null, 7], ["a", 3], ["b", 4]]));
    }
    for (word, rows) in [("ROLLUP", 6), ("CUBE", 8)] {
        let query = format!("SELECT count(*) FROM (SELECT k, j FROM t GROUP BY k, j WITH {word})");
        check(&session, &query, json!([[rows]]));
    }
    let all = session.sql("SELECT k, sum(x) FROM t GROUP BY ALL WITH CUBE");
    assert_fails(all, &["WITH CUBE"]);
}

#[test]
fn tables_are_sampled() {
    let session = session();
    let frame = numbers(&session, 10_000);
    frame.create_or_replace_temp_view("t").unwrap();
    for (from, low, high) in [
        ("t TABLESAMPLE (0 PERCENT)", 0, 0),
        ("t TABLESAMPLE (100 PERCENT) WHERE t.n < 9", 9, 9),
        ("t TABLESAMPLE (12.5 PERCENT)", 900, 1600),
        ("t AS s TABLESAMPLE (3 ROWS) WHERE s.n >= 0", 3, 3),
        ("(SELECT n FROM t) TABLESAMPLE (2 ROWS)", 2, 2),
    ] {
        let query = format!("SELECT count(*) BETWEEN {low} AND {high} FROM {from}");
        check(&session, &query, json!([[true]]));
    }
    let seeded = session.sql("SELECT * FROM t TABLESAMPLE (5 PERCENT) REPEATABLE (1)");
    assert_fails(seeded, &["TABLESAMPLE", "Dialect::Spark"]);
}

#[test]
fn set_operations_count_equal_rows() {
    let session = with_views(&[
        (
            "a",
            "SELECT * FROM (VALUES (1), (1), (1), (2), (NULL), (NULL)) AS t(x)",
        ),
        ("b", "SELECT * FROM (VALUES (1), (1), (3), (NULL)) AS t(y)"),
    ]);
    for (operation, expected) in [
        ("EXCEPT ALL", json!([[null], [1], [2]])),
        ("INTERSECT ALL", json!([[null], [1], [1]])),
        ("EXCEPT", json!([[2]])),
        ("INTERSECT", json!([[null], [1]])),
    ] {
        let query = format!("SELECT x FROM a {operation} SELECT y FROM b");
        check(&session, &format!("{query} ORDER BY x"), expected.clone());
        let within = format!("SELECT (SELECT count(*) FROM ({query}))");
        check(
            &session,
            &within,
            json!([[expected.as_array().unwrap().len()]]),
        );
    }
    check(
        &session,
        "SELECT * FROM a EXCEPT ALL SELECT * FROM a",
        json!([]),
    );
}

#[test]
fn decimals_meet_sums_of_literals_exactly() {
    let rows =
        "SELECT CAST(x AS DECIMAL(15,2)) AS d FROM (VALUES ('0.05'), ('0.06'), ('0.07')) t(x)";
    let session = with_views(&[("t", rows)]);
    for (condition, rows) in [
        ("d >= .06 - 0.01 AND d <= .06 + 0.01", 3),
        ("d BETWEEN .06 - 0.01 AND .06 + 0.01", 3),
        ("1000.07 - 1000 = d", 1),
        ("d <> 0.7 * 0.1", 2),
        ("d < 1e300 * 2", 3),
    ] {
        let query = format!("SELECT count(*) FROM t WHERE {condition}");
        check(&session, &query, json!([[rows]]));
    }
}

#[test]
fn the_year_9999_is_a_year() {
    let end = "9999-12-31 23:59:59";
    let session = with_views(&[("t", "SELECT TIMESTAMP '2024-03-15 10:00:00' AS at")]);
    for value in [
        format!("TIMESTAMP '{end}'"),
        format!("CAST('{end}' AS TIMESTAMP)"),
        format!("try_cast('{end}' AS TIMESTAMP)"),
    ] {
        check(
            &session,
            &format!("SELECT CAST({value} AS STRING)"),
            json!([[end]]),
        );
    }
    for condition in [
        format!("at < '{end}'"),
        "DATE '9999-12-31' > at".into(),
        format!("at BETWEEN DATE '0001-01-01' AND '{end}'"),
        format!("at NOT IN ('{end}', DATE '9999-12-31')"),
    ] {
        check(
            &session,
            &format!("SELECT {condition} FROM t"),
            json!([[true]]),
        );
    }
    let frame = session.sql("SELECT * FROM t").unwrap();
    let before = col("at").lt(end) & !col("at").isin([end]);
    assert_eq!(frame.filter(before).unwrap().count().unwrap(), 1);
}

#[test]
fn an_offset_in_the_text_of_a_timestamp_counts() {
    let text = "'2024-01-01T10:00:00+02:00'";
    for condition in [
        format!("CAST({text} AS TIMESTAMP) = TIMESTAMP '2024-01-01 08:00:00'"),
        format!("TIMESTAMP '2024-01-01 08:00:00' = {text}"),
    ] {
        check(&session(), &format!("SELECT {condition}"), json!([[true]]));
    }
}

#[test]
fn a_union_matches_the_fields_of_structs_by_name() -> Outcome {
    let session = session();
    let one = session.sql("SELECT named_struct('a', 1, 'b', 'x') AS s")?;
    let other = session.sql("SELECT named_struct('b', 'y', 'a', 2) AS s")?;
    assert_eq!(
        one.union(&other)?.select(["s.a"])?.collect::<i64>()?,
        [1, 2]
    );
    Ok(())
}

#[test]
fn a_sorted_sample_keeps_its_order_for_later_steps() -> Outcome {
    let sorted = numbers(&session(), 9).order_by([col("n").desc()])?;
    assert_eq!(
        sorted.sample(1.0, 1)?.agg([first("n")])?.collect::<i64>()?,
        [8]
    );
    Ok(())
}

#[test]
fn views_may_spell_a_name_differently() {
    let session = with_views(&[
        ("a", "SELECT * FROM (VALUES (1), (2)) AS t(ID)"),
        ("b", "SELECT * FROM (VALUES (2, 'x'), (3, 'y')) AS t(id, v)"),
    ]);
    for query in [
        "SELECT v FROM a JOIN b ON a.id = b.id",
        "SELECT v FROM a AS l JOIN b AS r ON l.Id = r.ID ORDER BY r.ID",
        "SELECT v FROM a JOIN b USING (id)",
        "SELECT v FROM b NATURAL JOIN a",
        "SELECT v FROM b WHERE id IN (SELECT id FROM a)",
        "WITH c AS (SELECT id FROM a) SELECT v FROM c, (SELECT * FROM b) d WHERE c.id = d.ID",
    ] {
        check(&session, query, json!([["x"]]));
    }
    let united = "SELECT id FROM a UNION SELECT ID FROM b ORDER BY id";
    check(&session, united, json!([[1], [2], [3]]));
}

struct Warnings(Mutex<Vec<(ThreadId, String)>>);

static WARNINGS: Warnings = Warnings(Mutex::new(Vec::new()));

impl log::Log for Warnings {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target() == "sparkle"
    }

    fn log(&self, record: &log::Record<'_>) {
        if self.enabled(record.metadata()) {
            let warning = (thread::current().id(), record.args().to_string());
            self.0.lock().unwrap().push(warning);
        }
    }

    fn flush(&self) {}
}

/// The warnings that `work` gives on this thread.
pub fn warnings_of(work: impl FnOnce()) -> Vec<String> {
    static START: Once = Once::new();
    START.call_once(|| {
        log::set_logger(&WARNINGS).unwrap();
        log::set_max_level(log::LevelFilter::Warn);
    });
    work();
    let mut all = WARNINGS.0.lock().unwrap();
    let own = all.extract_if(.., |(thread, _)| *thread == thread::current().id());
    own.map(|(_, text)| text).collect()
}

#[test]
fn a_session_warns_once_where_spark_would_differ() {
    let session = session();
    let warnings = warnings_of(|| {
        for _ in 0..2 {
            let query = "SELECT regexp_replace('a a', 'a', 'b'), upper('a'), substring('ab', 2)";
            check(&session, query, json!([["b a", "A", "b"]]));
        }
        let frame = numbers(&session, 1);
        let _ = frame.select([expr("split('a b', ' ')[1]"), call_function("log", ["n"])]);
    });
    assert_eq!(warnings.len(), 3, "{warnings:?}");
    for (warning, name) in warnings.iter().zip(["regexp_replace", "[index]", " log "]) {
        assert!(warning.contains(name) && warning.contains("Dialect::Spark"));
    }
}
