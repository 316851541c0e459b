//! What Spark's stored answers cannot show of the methods: many rows, own rules, and mistakes.

use sparkle::dataframe::DataType;
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

use crate::support::{Outcome, assert_fails, both_dialects, data, lines, numbers, people, sales};

#[test]
fn drop_duplicates_keeps_whole_rows() -> Outcome {
    for session in both_dialects() {
        let rows = numbers(&session, 30_000).select([
            (col("n") % 10).alias("key"),
            col("n"),
            col("n").cast("string").alias("text"),
        ])?;
        let kept = rows
            .drop_duplicates(["key"])?
            .collect::<(i64, i64, String)>()?;
        assert_eq!(kept.len(), 10);
        assert!(
            kept.iter()
                .all(|(key, n, text)| n % 10 == *key && n.to_string() == *text)
        );

        let latest = rows.order_by([col("n").desc()])?.drop_duplicates(["key"])?;
        let late = latest.filter(col("n").lt(29_992))?.order_by(["n"])?;
        assert_eq!(late.select(["n"])?.collect::<i64>()?, [29_990, 29_991]);
        assert_eq!(rows.select(["key"])?.drop_duplicates(["*"])?.count()?, 10);
    }
    Ok(())
}

#[test]
fn a_sample_depends_on_its_seed_and_rows_alone() -> Outcome {
    let drawn = |threads, dialect, seed| -> sparkle::Result<Vec<i64>> {
        let sc = SparkleContext::builder().threads(threads).build()?;
        let rows = numbers(&SparkleSession::with_dialect(&sc, dialect)?, 20_000).distinct()?;
        rows.sample(0.1, seed)?.order_by(["n"])?.collect()
    };
    let first = drawn(1, Dialect::Spark, 7)?;
    assert!((1_800..2_200).contains(&first.len()), "{}", first.len());
    assert_eq!(first, drawn(3, Dialect::DataFusion, 7)?);
    assert_ne!(first, drawn(1, Dialect::Spark, 8)?);
    Ok(())
}

#[test]
fn equal_rows_are_sampled_one_by_one() -> Outcome {
    for session in both_dialects() {
        let all = numbers(&session, 20_000);
        let flags = all.select([(col("n") % 2).alias("odd")])?.sample(0.25, 1)?;
        let counts = flags.group_by(["odd"])?.count()?.collect::<(i64, i64)>()?;
        assert_eq!(counts.len(), 2);
        assert!(
            counts
                .iter()
                .all(|(_, count)| (2_300..2_700).contains(count)),
            "{counts:?}"
        );

        let sorted = all
            .order_by([col("n").desc()])?
            .sample(0.01, 1)?
            .collect::<i64>()?;
        assert!(sorted.len() > 100 && sorted.is_sorted_by(|a, b| a > b));

        let every_type = session.read().parquet(data("every_type.parquet"))?;
        assert_eq!(every_type.sample(1.0, 0)?.count()?, 3);
        assert_eq!(every_type.sample(0.0, 0)?.count()?, 0);
    }
    Ok(())
}

#[test]
fn a_range_counts_values_and_days() -> Outcome {
    for session in both_dialects() {
        let near = |key: Column, start, end| {
            count("id").over(&Window::order_by([key]).range_between(start, end))
        };
        let counts = sales(&session).select([
            col("id"),
            near(col("units"), -2, Window::CURRENT_ROW),
            near(col("amount").desc(), 0, 10),
            near(col("day"), -29, -1),
        ])?;
        assert_eq!(
            lines(&counts.order_by(["id"])?)?,
            [
                "NULL|1|1|1",
                "1|1|1|0",
                "2|1|2|1",
                "3|3|1|1",
                "4|3|1|0",
                "5|1|1|1"
            ]
        );
    }
    Ok(())
}

#[test]
fn union_by_name_matches_structs_within_arrays() -> Outcome {
    for session in both_dialects() {
        let one = session.sql("SELECT array(named_struct('a', 1, 'b', 'x')) AS items")?;
        let other = "SELECT array(named_struct('B', 'y', 'a', CAST(2.5 AS DOUBLE))) AS items";
        let other = session.sql(other)?;
        assert_eq!(
            lines(&one.union_by_name(&other, false)?)?,
            ["[{1.0, x}]", "[{2.5, y}]"]
        );
    }
    Ok(())
}

#[test]
fn a_schema_has_sparks_types_and_suits_the_reader() -> Outcome {
    for session in both_dialects() {
        let path = data("every_type.parquet");
        let schema = session.read().parquet(&path)?.schema();
        let kind = |name| {
            &schema
                .fields
                .iter()
                .find(|field| field.name == name)
                .unwrap()
                .data_type
        };
        assert_eq!(
            *kind("price"),
            DataType::Decimal {
                precision: 10,
                scale: 2
            }
        );
        assert_eq!(*kind("Text (en)"), DataType::String);
        assert_eq!(*kind("local"), DataType::TimestampNtz);
        assert!(
            matches!(kind("list"), DataType::Array { element_type, .. } if **element_type == DataType::Integer)
        );
        assert_eq!(
            kind("nested").to_string(),
            "struct<`n`: integer, `words`: array<string>>"
        );
        assert_eq!(kind("lookup").to_string(), "map<string,integer>");

        let again = session.read().schema(schema.to_string()).parquet(&path)?;
        assert_eq!(again.schema().to_string(), schema.to_string());
        assert!(!numbers(&session, 1).schema().fields[0].nullable);
    }
    Ok(())
}

#[test]
fn explain_names_steps_columns_and_files() -> Outcome {
    for session in both_dialects() {
        let totals = (sales(&session).filter(col("units").gt(2) & col("note").ne("item#2"))?)
            .join(&numbers(&session, 3), col("id").eq(col("n")), "inner")?
            .group_by(["shop"])?
            .agg([sum("amount").alias("total"), max("units")])?;
        let text = totals.order_by(["total"])?.explain_string()?;
        assert!(text.starts_with("Sort: total ASC"), "{text}");
        for part in [
            "Inner join",
            "units > 2",
            "max(units) AS aggregate_2",
            "'item#2'",
            "sales.csv",
            "Scan: stored rows, columns=[value]",
        ] {
            assert!(text.contains(part), "{part} is not in {text}");
        }
        assert!(!text.replace("item#2", "").contains('#'), "{text}");
    }
    Ok(())
}

#[test]
fn mistakes_in_methods_are_named() -> Outcome {
    for session in both_dialects() {
        let (people, sales) = (people(&session), sales(&session));
        assert_fails(people.drop_duplicates(["nme"]), &["`nme`", "`name`"]);
        assert_fails(
            people.drop_duplicates(["address.zip"]),
            &["drop_duplicates", "`address.zip`"],
        );
        assert_fails(people.drop_duplicates([""; 0]), &["needs a column"]);
        assert_fails(
            people.union_by_name(&sales, false),
            &["`address` in one frame only"],
        );
        assert_fails(
            people.select(["age", "age"])?.union_by_name(&people, true),
            &["`age`", "twice"],
        );
        assert_fails(people.na().fill(None::<i32>), &["fill takes a number"]);
        assert_fails(
            people.na().fill_each([("address", 1)]),
            &["cannot fill `address`"],
        );
        assert_fails(people.na().drop_with("some", ["*"]), &["`some`"]);
        assert_fails(people.describe(["nme"]), &["`nme`"]);
        assert_fails(people.sample(1.5, 0), &["from 0 to 1"]);
        assert_fails(people.sample(f64::NAN, 0), &["from 0 to 1"]);
        assert_fails(people.select_expr(["age +"]), &[]);

        let by_age = Window::order_by(["age"]);
        assert_fails(people.select([col("age").over(&by_age)]), &[".over(…)"]);
        assert_fails(people.select([upper("name").over(&by_age)]), &["upper"]);
        assert_fails(
            people.select([sum("age").over(&by_age.rows_between(2, 1))]),
            &[],
        );
        assert_fails(
            people.select([sum("age").over(&by_age.rows_between(i64::MAX, i64::MAX))]),
            &[],
        );
        assert_fails(
            people.filter(sum("age").over(&by_age).gt(1)),
            &["with_column"],
        );

        assert_fails(
            people.rollup(["age"])?.pivot("name"),
            &["directly follow group_by"],
        );
        let by_age = people.group_by(["age"])?;
        assert_fails(
            by_age.pivot_with_values("name", [col("name")]),
            &["constants"],
        );
        let many = numbers(&session, 10_001).group_by([lit(1)])?;
        assert_fails(many.pivot("n"), &["more than 10000 values"]);
    }
    Ok(())
}

#[test]
fn samples_and_drop_duplicates_spill() -> Outcome {
    let sc = SparkleContext::builder()
        .threads(2)
        .memory_limit(4 << 20)
        .build()?;
    let rows = numbers(&SparkleSession::with_dialect(&sc, Dialect::Spark)?, 300_000)
        .with_column("key", (col("n") % 150_000).cast("string"))?;
    assert_eq!(
        rows.drop_duplicates(["key"])?
            .agg([count("n")])?
            .collect::<i64>()?,
        [150_000]
    );
    assert!((145_000..155_000).contains(&rows.sample(0.5, 3)?.count()?));
    Ok(())
}
