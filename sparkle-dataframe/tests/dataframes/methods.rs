//! Methods give Spark's answers in both dialects. `release/spark/dataframe_method_answers.py`
//! stored them.

use std::collections::BTreeMap;

use serde::Deserialize;
use sparkle::Result;
use sparkle::dataframe::prelude::*;

use crate::support::{both_dialects, data, lines, people, sales};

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

fn nulls(session: &SparkleSession, name: &str) -> Result<DataFrame> {
    let (sales, people) = (sales(session), people(session));
    let double = when(col("id").eq(1), f64::NAN).otherwise(col("amount"));
    let single = when(col("id").eq(2), "NaN").otherwise(col("units").cast("string"));
    let odd = sales.select([
        col("id"),
        double.alias("double"),
        single.cast("float").alias("single"),
        col("units").cast("decimal(5,2)").alias("exact"),
        col("shop"),
        col("paid"),
        col("day"),
    ])?;
    match name {
        "fill_whole" => odd.na().fill(7),
        "fill_fraction" => odd.na().fill(-2.555),
        "fill_text" => odd.na().fill("0"),
        "fill_flag" => odd.na().fill(true),
        "fill_some" => odd.na().fill_columns(0, ["ID", "single", "shop"]),
        "fill_each" => odd.na().fill_each([
            ("id", lit("9")),
            ("double", lit(1)),
            ("shop", lit(2.5)),
            ("DAY", lit("2020-02-02")),
        ]),
        "fill_too_large" => odd.na().fill_columns(1e10, ["id"]),
        "fill_unknown" => odd.na().fill_columns(0, ["nope"]),
        "drop_any" => odd.na().drop(),
        "drop_all" => odd.na().drop_with("all", ["*"]),
        "drop_any_of" => odd.na().drop_with("any", ["double", "shop"]),
        "drop_all_of" => odd.na().drop_with("all", ["single", "exact"]),
        "drop_threshold" => odd.na().drop_with_threshold(6, ["*"]),
        "drop_field" => people.na().drop_with("any", ["address.zip"]),
        "describe_all" => sales.describe(["*"]),
        "describe_odd" => odd.describe(Vec::<String>::new()),
        "describe_some" => people.describe(["AGE", "address.zip"]),
        "describe_no_rows" => people.filter(col("age").gt(100))?.describe(["*"]),
        "describe_one_row" => people.filter(col("age").gt(50))?.describe(["*"]),
        "describe_no_columns" => sales.describe(["day"]),
        _ => panic!("{name} has no twin"),
    }
}

fn rows(session: &SparkleSession, name: &str) -> Result<DataFrame> {
    let (sales, people) = (sales(session), people(session));
    let hobbies = session.read().json(data("hobbies.json"))?;
    let shops = sales.select(["shop"])?;
    let some = sales.filter(col("id").gt(2))?.select(["shop"])?;
    match name {
        "duplicates" => people
            .order_by([col("name").desc()])?
            .drop_duplicates(["AGE"]),
        "duplicates_of_two" => sales.order_by(["id"])?.drop_duplicates(["shop", "paid"]),
        "by_name" => {
            let other = sales.select([col("units").alias("AMOUNT"), col("serial").alias("id")])?;
            sales.select(["id", "amount"])?.union_by_name(&other, false)
        }
        "by_name_missing" => people.union_by_name(&hobbies, true),
        "by_name_nested" => {
            let places = [
                "named_struct('LAND', name, 'city', name) AS Address",
                "name",
            ];
            people.union_by_name(&people.select_expr(places)?, true)
        }
        "select_expr" => people.select_expr(["*", "age + 1 AS next", "upper(name)", "address.*"]),
        "select_expr_aggregate" => people.select_expr(["max(age) AS oldest", "count(*) AS n"]),
        "select_expr_explode" => hobbies.select_expr(["name", "explode(hobbies) AS hobby"]),
        "intersect" => shops.intersect(&some),
        "intersect_all" => shops.intersect_all(&some),
        "except" => shops.except(&some.filter(col("shop").ne("north"))?),
        "except_all" => shops.except_all(&some),
        "items" => session.read().parquet(data("every_type.parquet"))?.select([
            col("list").get_item(0),
            col("lookup").get_item("k"),
            col("lookup").get_item("x"),
            col("nested").get_item("n"),
        ]),
        "item_beyond" => hobbies.select([col("hobbies").get_item(1)]),
        "rlike" => people.select([
            col("name").rlike("^[A-C].*(?<!o)$"),
            col("age").rlike(r"\d9"),
        ]),
        _ => panic!("{name} has no twin"),
    }
}

fn groups(session: &SparkleSession, name: &str) -> Result<DataFrame> {
    let sales = sales(session);
    let by_paid = sales.group_by(["paid"])?;
    match name {
        "pivot_found" => by_paid.pivot("shop")?.agg([sum("units")]),
        "pivot_given" => {
            (by_paid.pivot_with_values("shop", ["south", "west"])?).agg([max("amount")])
        }
        "pivot_count" => by_paid.pivot("shop")?.count(),
        "pivot_several" => (by_paid.pivot_with_values("units", [5, 3])?)
            .agg([sum("id").alias("ids"), count("amount")]),
        "pivot_dates" => sales.group_by(["shop"])?.pivot("day")?.agg([min("note")]),
        "pivot_lists" => by_paid
            .pivot("shop")?
            .agg([sort_array(collect_list("id"), true)]),
        "pivot_no_keys" => (sales.group_by(Vec::<Column>::new())?.pivot("paid")?).agg([avg("id")]),
        "pivot_cast_values" => {
            (by_paid.pivot_with_values("units", ["5", "-2"])?).agg([first("shop").is_null()])
        }
        "rollup" => sales.rollup(["shop", "paid"])?.agg([sum("id")]),
        "cube" => sales
            .cube([col("shop"), (col("id") % 2).alias("odd")])?
            .count(),
        _ => panic!("{name} has no twin"),
    }
}

fn windows(session: &SparkleSession, name: &str) -> Result<DataFrame> {
    let sales = sales(session);
    let (shop, by_id) = (Window::partition_by(["shop"]), Window::order_by(["id"]));
    let beside_id = |name: &str, column: Column| sales.select([col("id"), column.alias(name)]);
    match name {
        "window_share" => beside_id("share", col("id") / sum("id").over(&shop)),
        "window_all" => beside_id("n", count("*").over(&WindowSpec::default())),
        "window_ties" => beside_id("sum", sum("id").over(&Window::order_by(["units"]))),
        "window_number" => {
            let place = expr("row_number()").over(&shop.order_by([col("id").desc()]));
            sales.select(["id", "shop"])?.with_column("place", place)
        }
        "window_lag" => beside_id("before", expr("lag(note, 1, 'none')").over(&by_id)),
        "window_rows" => {
            let later = by_id.rows_between(1, Window::UNBOUNDED_FOLLOWING);
            let so_far = by_id.rows_between(Window::UNBOUNDED_PRECEDING, Window::CURRENT_ROW);
            sales.select([
                col("id"),
                avg("units").over(&by_id.rows_between(-1, 1)).alias("near"),
                max("units").over(&later).alias("later"),
                collect_list("units").over(&so_far).alias("so_far"),
            ])
        }
        "window_name" => sales.select([
            max("id").over(&shop),
            min("id").over(&shop.order_by(["units"])),
        ]),
        "window_of_groups" => {
            let running = sum(sum("id")).over(&Window::order_by(["shop"]));
            sales.group_by(["shop"])?.agg([running.alias("sum")])
        }
        _ => panic!("{name} has no twin"),
    }
}

fn query(session: &SparkleSession, name: &str) -> Result<DataFrame> {
    match name.split('_').next() {
        Some("fill" | "drop" | "describe") => nulls(session, name),
        Some("pivot" | "rollup" | "cube") => groups(session, name),
        Some("window") => windows(session, name),
        _ => rows(session, name),
    }
}

/// The schema without what may be null, and the rows. The last digits of a double depend on the
/// order of its terms.
fn comparable(name: &str, schema: &str, mut rows: Vec<String>) -> String {
    let rounded = |cell: &str| match cell.parse::<f64>() {
        Ok(number) if cell.len() > 15 => format!("{number:.13e}"),
        _ => cell.trim_end().to_owned(),
    };
    for row in &mut rows {
        *row = Vec::from_iter(row.split('|').map(rounded)).join("|");
    }
    if !name.starts_with("describe") {
        rows.sort();
    }
    let fields = schema
        .lines()
        .map(|line| line.rsplit_once(" (").map_or(line, |(start, _)| start));
    Vec::from_iter(fields.map(String::from).chain(rows)).join("\n")
}

fn mismatch(session: &SparkleSession, name: &str, answer: &Answer) -> Option<String> {
    let ours = query(session, name)
        .and_then(|frame| Ok(comparable(name, &frame.schema_string(), lines(&frame)?)));
    let (is_equal, spark) = match answer {
        Answer::Rows { schema, table } => {
            let rows = table.iter().filter(|line| line.starts_with('|')).skip(1);
            let rows = rows.map(|row| row.trim_matches('|').to_owned()).collect();
            let spark = comparable(name, &schema.join("\n"), rows);
            (ours.as_ref().is_ok_and(|ours| *ours == spark), spark)
        }
        Answer::Failure { error } => {
            let words = match error.as_str() {
                "CAST_OVERFLOW" => "cannot cast",
                "INVALID_ARRAY_INDEX" => "index",
                _ => "no column is named",
            };
            (
                ours.as_ref()
                    .is_err_and(|ours| ours.to_string().contains(words)),
                error.clone(),
            )
        }
    };
    let ours = ours.unwrap_or_else(|error| error.to_string());
    (!is_equal).then(|| format!("== {name}\n-- Sparkle\n{ours}\n-- Spark\n{spark}\n"))
}

#[test]
fn methods_give_sparks_answers() {
    let answers: BTreeMap<String, Answer> =
        serde_json::from_str(include_str!("method_answers.json")).unwrap();
    let [spark, datafusion] = both_dialects().map(|session| {
        String::from_iter(
            answers
                .iter()
                .filter_map(|(name, own)| mismatch(&session, name, own)),
        )
    });
    assert!(
        answers.len() > 50 && spark.is_empty() && datafusion.is_empty(),
        "In Spark's dialect:\n{spark}\nIn DataFusion's:\n{datafusion}"
    );
}
