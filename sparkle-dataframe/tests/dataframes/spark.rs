//! Schemas and rows equal Spark's, which `release/spark/dataframe_answers.py` stored.

use std::collections::BTreeMap;

use serde::Deserialize;
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;
use sparkle::{ErrorKind, Result};

use crate::support::{countries, data, numbers, people, sales, session};

#[derive(Deserialize)]
struct Answers {
    methods: BTreeMap<String, Answer>,
    sql: BTreeMap<String, Answer>,
    shown: Vec<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Answer {
    Rows {
        schema: Vec<String>,
        table: Vec<String>,
    },
    Failure {
        error: String,
    },
}

/// A part of a query's name, Spark's text and Sparkle's. `docs/dataframes.md` lists each.
const DIFFERENCES: &[(&str, &str, &str)] = &[
    ("json_mixed", r#"{"k": [1, true]}"#, r#"{"k":[1,true]}"#),
    ("rank() OVER", "place: integer", "place: long"),
    (
        "AS b, length(",
        "integer (nullable = false)",
        "integer (nullable = true)",
    ),
];

/// A part of a query that Spark answers, and of the error with which Sparkle refuses it.
const REFUSALS: &[(&str, &str)] = &[
    ("AS a, explode(", "only one explode"),
    ("ELSE amount END", "Cast the text"),
];

fn answers() -> Answers {
    serde_json::from_str(include_str!("spark_answers.json")).unwrap()
}

struct Frames {
    session: SparkleSession,
    people: DataFrame,
    hobbies: DataFrame,
    countries: DataFrame,
    sales: DataFrame,
}

impl Frames {
    fn new() -> Self {
        let session = session();
        Self {
            people: people(&session),
            hobbies: session.read().json(data("hobbies.json")).unwrap(),
            countries: countries(&session),
            sales: sales(&session),
            session,
        }
    }

    fn reading(&self, name: &str) -> Option<Result<DataFrame>> {
        let (read, with_header) = (
            self.session.read(),
            self.session.read().option("header", true),
        );
        Some(match name {
            "json_nested" => Ok(self.people.clone()),
            "json_mixed" => read.json(data("mixed.json")),
            "json_empty" => read.json(data("empty.json")),
            "csv_strings" => Ok(self.countries.clone()),
            "csv_inferred" => Ok(self.sales.clone()),
            "csv_no_header" => read.option("sep", ";").csv(data("countries.csv")),
            "csv_header_only" => with_header
                .option("inferSchema", true)
                .csv(data("header_only.csv")),
            "csv_null_value" => (with_header
                .option("nullValue", "n/a")
                .csv(data("sales.csv")))
            .and_then(|sales| sales.select(["id", "note"])),
            "parquet" => read.parquet(data("every_type.parquet")),
            _ => return None,
        })
    }

    fn joining(&self, name: &str) -> Result<DataFrame> {
        let Self {
            people,
            hobbies,
            sales,
            ..
        } = self;
        let same_name = people.col("name")?.eq(hobbies.col("name")?);
        match name {
            "expression" => people.drop(["address"])?.join(hobbies, same_name, "left"),
            "drop_one" => people
                .join(hobbies, same_name, "right")?
                .drop([people.col("name")?]),
            "self" => (people.alias("a"))
                .join(&people.alias("b"), col("a.age").lt(col("b.age")), "inner")?
                .select(["a.name", "b.name"]),
            "ambiguous" => people.join(hobbies, same_name, "inner")?.select(["name"]),
            "null_keys" => (sales.select(["shop", "id"])?).join(
                &sales.select(["shop", "units"])?,
                "shop",
                "full",
            ),
            "empty" => hobbies.join(&people.filter(col("age").gt(100))?, "name", "left"),
            how => people.join(hobbies, "name", how),
        }
    }

    fn query(&self, name: &str) -> Result<DataFrame> {
        let Self {
            session,
            people,
            hobbies,
            countries,
            sales,
        } = self;
        let nobody = people.filter(col("age").gt(100))?;
        let life = || col("Life exp.");
        let by_age = people.order_by([col("age").desc(), col("name").desc()])?;
        let ends = || [first("name").alias("first"), last("name").alias("last")];
        let single = || col("amount").cast("float");
        let exact = || col("id").cast("decimal(5,2)");
        let excess = || col("units") - 5;
        match name {
            _ if let Some(frame) = self.reading(name) => frame,
            _ if let Some(kind) = name.strip_prefix("join_") => self.joining(kind),
            "hobbies_example" => {
                let sc = session.context();
                let targets =
                    pipeline!(sc.parallelize(["chess", "music", "golf"]).map(String::from));
                let targets = session.create_data_frame(&targets)?.to_df(["hobby"])?;
                (people.join(hobbies, "name", "inner")?)
                    .join(&targets, array_contains("hobbies", col("hobby")), "inner")?
                    .group_by(["name", "age"])?
                    .agg([sort_array(collect_list("hobby"), true).alias("shared")])?
                    .order_by(["name"])
            }
            "countries_example" => countries
                .with_column("Life exp.", life().cast("float"))?
                .limit(2),
            "select_nested" => people.select([
                col("NAME"),
                col("address.city"),
                col("address").get_field("zip"),
            ]),
            "select_twice" => people.select(["name", "*"]),
            "select_unknown" => people.select(["nme"]),
            "arithmetic" => sales.select([
                col("id") + 1,
                col("id") / 2,
                col("units") % 2,
                col("amount") * col("units"),
                -col("id"),
            ]),
            "overflow" => sales.select([col("id") * 2_000_000_000]),
            "divide_by_zero" => sales.select([col("amount") / 0]),
            "null_logic" => sales.select([
                col("paid") & col("units").gt(3),
                col("paid") | col("units").is_null(),
                !col("paid"),
                col("units").eq_null_safe(5),
                col("shop").isin(["north", "east"]).alias("listed"),
            ]),
            "filter_drops_nulls" => people
                .filter(col("age").ne(19))?
                .drop(["address", "absent"]),
            "filter_text_as_number" => countries
                .filter(col("Population").gt(3_000_000))?
                .select(["Code"]),
            "filter_date" => {
                (sales.filter(col("day").ge("2024-01-01"))?).select([col("id"), year("day")])
            }
            "filter_guards_cast" => (sales.filter(col("id").lt(3))?)
                .with_column("note", col("note").cast("int"))?
                .filter(col("note").gt(7))?
                .select(["id", "note"]),
            "sql_expressions" => (countries.filter(expr("continent = 'Asia'"))?).select([
                expr("lower(`Country (en)`)"),
                expr("Population / 1000 AS thousands"),
            ]),
            "cast_fails" => sales.select([col("note").cast("int")]),
            "cast_fraction_fails" => countries.select([life().cast("int")]),
            "cast_overflows" => sales.select([col("serial").cast("int")]),
            "try_cast" => sales.select([
                col("note").try_cast("int"),
                col("serial").try_cast("int"),
                col("shop").try_cast("date"),
            ]),
            "casts" => sales.select([
                col("amount").cast("string"),
                col("amount").cast("int"),
                col("amount").cast("decimal(12,2)"),
                col("paid").cast("int"),
                col("stamp").cast("string"),
                col("stamp").cast("date"),
                col("stamp").cast("long"),
            ]),
            "strings" => countries.select([
                upper("Code"),
                length("Country (local)"),
                concat([col("Code"), lit("-"), col("Country (local)")]),
                split("Country (en)", "[; ]+").alias("words"),
                col("Continent").contains("sia"),
                col("Code").like("A%"),
            ]),
            "when_coalesce" => people.select([
                (when(col("age").lt(30), "young").when(col("age").lt(40), "middle")).alias("group"),
                when(col("age").gt(40), 1).otherwise(0),
                coalesce([col("age"), lit(-1)]),
            ]),
            "rename" => countries
                .with_column_renamed("Country (en)", "name")?
                .select(["name"]),
            "distinct" => sales.select(["shop"])?.distinct(),
            "order_nulls" => sales
                .select(["units", "id"])?
                .order_by([col("units"), col("id").desc()]),
            "order_descending" => (people
                .order_by([col("age").desc(), col("name")])?
                .limit(3)?)
            .select(["name"]),
            "union" => people
                .select(["name", "age"])?
                .union(&sales.select(["shop", "amount"])?),
            "aggregates" => sales.group_by(["shop"])?.agg([
                count("*"),
                count("units"),
                count_distinct(["day"]),
                sum("units"),
                avg("units"),
                min("day"),
                max("amount"),
                round(stddev("units"), 3),
            ]),
            "aggregate_text" => countries.agg([sum("Population"), max("Population")]),
            "aggregate_expression" => {
                (sales.group_by([col("id") % 2])?).agg([(sum("units") / count("*")).alias("each")])
            }
            "aggregate_empty" => {
                nobody.agg([count("*"), sum("age"), avg("age"), collect_list("name")])
            }
            "group_empty" => nobody.group_by(["age"])?.count(),
            "group_count" => people.group_by(["address.city"])?.count(),
            "collect_skips_nulls" => (sales.group_by(["shop"])?).agg([
                collect_list("units"),
                sort_array(collect_set("day"), true).alias("days"),
            ]),
            "first_last" => (by_age.select(["name"])?.filter(col("name").ne("Ada"))?).agg(ends()),
            "group_first_last" => by_age.group_by(["age"])?.agg(ends()),
            "escapes" => people.select([expr(r"concat(name, '\'\\') AS text")]),
            "round" => sales.select([
                round(col("id") * 1.005, 2).alias("a"),
                round(col("id") * -0.285, 2).alias("b"),
                round((col("id") * 1.005).cast("float"), 2).alias("c"),
                round(col("amount") * 9.5, -2).alias("d"),
                round("amount", 30).alias("e"),
            ]),
            "mixed_numbers" => sales.select([
                (col("id") + single()).alias("a"),
                (exact() * col("amount")).alias("b"),
                (single() + single()).alias("c"),
                coalesce([single(), col("id")]).alias("d"),
            ]),
            "mixed_union" => {
                (sales.select([single(), exact()])?).union(&sales.select(["id", "amount"])?)
            }
            "mixed_branches" => sales.select([
                when(col("id").lt(3), col("note"))
                    .otherwise(col("units"))
                    .alias("a"),
                when(col("id").lt(3), col("note"))
                    .otherwise(col("amount"))
                    .alias("b"),
            ]),
            "mixed_branches_fail" => {
                sales.select([when(col("id").lt(3), 0).otherwise(col("note"))])
            }
            "union_limit" => (people.select(["name"])?.union(&hobbies.select(["name"])?)?).limit(7),
            "negation_overflows" => sales.select([-(col("id") - col("id") + i32::MIN)]),
            "short_circuits" => sales.select([
                (col("units").eq(5) | (col("id") / excess()).gt(-0.6)).alias("a"),
                (col("units").ne(5) & (col("amount") / excess()).lt(0)).alias("b"),
                (col("paid") | (col("id") / 2).gt(1)).alias("c"),
                (col("paid") & (col("id") / 2).gt(2)).alias("d"),
            ]),
            "explode_twice" => {
                hobbies.select([explode("hobbies").alias("a"), explode("hobbies").alias("b")])
            }
            "split_limits" => self.countries.select(
                [
                    ("[an]", 2),
                    ("[an]", 1),
                    ("[an]", 0),
                    ("[an]", 99),
                    ("", 3),
                    ("", 1),
                    ("", 99),
                ]
                .map(|(pattern, limit)| split_with_limit("Country (en)", pattern, limit)),
            ),
            "distinct_rows" => sales.agg([count_distinct(["shop", "paid"])]),
            "group_distinct_rows" => (sales.group_by(["paid"])?).agg([
                count_distinct(["shop", "units"]),
                count_distinct(["shop"]),
                count("*"),
            ]),
            "drop_foreign" => hobbies.drop([self.people.col("name")?]),
            "explode" => hobbies.select([col("name"), explode("hobbies")]),
            "explode_outer" => hobbies.with_column("hobby", explode_outer("hobbies")),
            "arrays" => hobbies.select([
                array_contains("hobbies", "chess"),
                size("hobbies"),
                sort_array("hobbies", true),
                sort_array("hobbies", false),
            ]),
            _ => panic!("the query {name} has no twin here"),
        }
    }
}

/// Only a join, a grouping or `distinct` that is not followed by a sort leaves the order open.
fn has_fixed_order(name: &str) -> bool {
    let open = [
        "join",
        "JOIN",
        "group",
        "GROUP",
        "aggregate",
        "collect",
        "distinct",
        " IN (SELECT",
    ];
    !open.iter().any(|word| name.contains(word))
}

/// The cells of a table, without the padding that depends on the widest.
fn cells(lines: impl Iterator<Item = String>, has_fixed_order: bool) -> Vec<String> {
    let unpadded = |line: String| {
        line.split('|')
            .map(str::trim_end)
            .collect::<Vec<_>>()
            .join("|")
    };
    let mut rows: Vec<_> = lines
        .filter(|line| line.starts_with('|'))
        .map(unpadded)
        .collect();
    if !has_fixed_order {
        rows[1..].sort();
    }
    rows
}

fn mismatch(name: &str, frame: Result<DataFrame>, answer: &Answer) -> Option<String> {
    let found = frame.and_then(|frame| Ok((frame.schema_string(), frame.show_string(100, false)?)));
    let adjusted = |line: &String| {
        let differences = DIFFERENCES
            .iter()
            .filter(|(query, ..)| name.contains(query));
        differences.fold(line.clone(), |line, (_, spark, ours)| {
            line.replace(spark, ours)
        })
    };
    let (ours, spark) = match (found, answer) {
        (Ok((tree, shown)), Answer::Rows { schema, table }) => {
            let (mut ours, mut spark): (Vec<_>, Vec<_>) = (
                tree.lines().map(String::from).collect(),
                schema.iter().map(adjusted).collect(),
            );
            ours.extend(cells(
                shown.lines().map(String::from),
                has_fixed_order(name),
            ));
            spark.extend(cells(table.iter().map(adjusted), has_fixed_order(name)));
            (ours.join("\n"), spark.join("\n"))
        }
        (Err(ours), Answer::Failure { error }) => {
            let (kind, words) = match error.as_str() {
                "AMBIGUOUS_REFERENCE" => (ErrorKind::InvalidArgument, "is ambiguous"),
                "ARITHMETIC_OVERFLOW" => (ErrorKind::Overflow, "overflow"),
                "CAST_INVALID_INPUT" | "CAST_OVERFLOW" => (ErrorKind::InvalidData, "cannot cast"),
                "DIVIDE_BY_ZERO" => (ErrorKind::InvalidData, "division by zero"),
                _ => (ErrorKind::InvalidArgument, "no column is named"),
            };
            if ours.kind() == kind && ours.to_string().contains(words) {
                return None;
            }
            (ours.to_string(), error.clone())
        }
        (Ok((_, shown)), Answer::Failure { error }) => (shown, error.clone()),
        (Err(error), Answer::Rows { .. }) => {
            let error = error.to_string();
            if (REFUSALS.iter()).any(|(query, words)| name.contains(query) && error.contains(words))
            {
                return None;
            }
            (error, "rows".into())
        }
    };
    (ours != spark).then(|| format!("== {name}\n-- Sparkle\n{ours}\n-- Spark\n{spark}\n"))
}

fn assert_all_equal(answers: &BTreeMap<String, Answer>, run: impl Fn(&str) -> Result<DataFrame>) {
    let mismatches: String = (answers.iter())
        .filter_map(|(name, answer)| mismatch(name, run(name), answer))
        .collect();
    assert!(answers.len() > 20 && mismatches.is_empty(), "{mismatches}");
}

#[test]
fn methods_give_sparks_answers() {
    let frames = Frames::new();
    assert_all_equal(&answers().methods, |name| frames.query(name));
}

#[test]
fn sql_gives_sparks_answers() -> Result<()> {
    let frames = Frames::new();
    frames.people.create_or_replace_temp_view("people")?;
    frames.hobbies.create_or_replace_temp_view("hobbies")?;
    frames.countries.create_or_replace_temp_view("countries")?;
    frames.sales.create_or_replace_temp_view("sales")?;
    assert_all_equal(&answers().sql, |query| frames.session.sql(query));
    Ok(())
}

#[test]
fn a_limit_waits_for_the_first_frame_of_a_union() -> Result<()> {
    let session = session();
    let slow = numbers(&session, 200_000).filter(col("n").ge(199_998))?;
    let kept = slow.union(&numbers(&session, 10))?.limit(3)?;
    assert_eq!(kept.collect::<i64>()?, [199_998, 199_999, 0]);
    assert_eq!(kept.count()?, 3);
    Ok(())
}

#[test]
fn first_and_last_follow_a_sort_of_many_partitions() -> Result<()> {
    let sorted = numbers(&session(), 50_000).order_by([col("n").desc()])?;
    let ends = (sorted.group_by([(col("n") % 2).alias("odd")])?).agg([first("n"), last("n")])?;
    assert_eq!(
        ends.order_by(["odd"])?.collect::<(i64, i64, i64)>()?,
        [(0, 49_998, 0), (1, 49_999, 1)]
    );
    Ok(())
}

#[test]
fn coalesce_of_text_and_a_double_keeps_its_fraction_in_sql() -> Result<()> {
    let sum = session().sql("SELECT coalesce(a, b) + 1 FROM (SELECT '1.5' AS a, 2.5 AS b)")?;
    assert_eq!(sum.collect::<f64>()?, [2.5]);
    Ok(())
}

#[test]
fn or_shields_a_division_of_decimals() -> Result<()> {
    let is_kept = col("n").eq(0) | (lit(4).cast("decimal(5,2)") / col("n")).gt(1);
    let kept = numbers(&session(), 70).filter(is_kept)?;
    assert_eq!(kept.collect::<i64>()?, [0, 1, 2, 3]);
    Ok(())
}

#[test]
fn show_has_sparks_layout() -> Result<()> {
    assert_eq!(
        countries(&session()).show_string(4, true)?,
        answers().shown.join("\n")
    );
    Ok(())
}
