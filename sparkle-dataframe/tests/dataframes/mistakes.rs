//! Names that are odd, and queries that are wrong.

use sparkle::dataframe::prelude::*;

use crate::support::{Outcome, assert_fails, countries, numbers, people, sales, session};

#[test]
fn any_name_works_in_every_operation() -> Outcome {
    let session = session();
    for name in [
        "Country (en)",
        "a.b",
        "A[0]",
        "x`y",
        "\"q\"",
        "n#1",
        "select",
        " ",
        "日本",
    ] {
        let frame = numbers(&session, 4).to_df([name])?;
        let frame = frame
            .with_column(name, col(name) % 2)?
            .filter(col(name).ge(0))?;
        let counts = frame.group_by([name])?.count()?;
        let joined = frame
            .distinct()?
            .join(&counts, name, "full")?
            .order_by([name])?;
        assert_eq!(joined.columns(), [name, "count"]);
        joined.create_or_replace_temp_view("t")?;
        let query = format!(
            "SELECT `{0}`, count FROM t ORDER BY `{0}`",
            name.replace('`', "``")
        );
        assert_eq!(
            session.sql(&query)?.collect::<(i64, u64)>()?,
            [(0, 2), (1, 2)],
            "{name}"
        );
    }
    Ok(())
}

#[test]
fn names_that_differ_only_in_case_stay_apart() -> Outcome {
    let frame = numbers(&session(), 2).select([col("n").alias("a"), (col("n") + 5).alias("A")])?;
    assert_eq!(frame.select(["A"])?.collect::<i64>()?, [5, 6]);
    assert_eq!(frame.drop(["A"])?.collect::<i64>()?, [0, 1]);
    Ok(())
}

#[test]
fn a_join_takes_names_in_any_container() -> Outcome {
    let frame = numbers(&session(), 3);
    let names = frame.columns();
    let forms: [sparkle::dataframe::JoinOn; 6] = [
        names[0].clone().into(),
        (&names[0]).into(),
        names[..].into(),
        (&names).into(),
        (&["n"]).into(),
        names.into(),
    ];
    for on in forms {
        assert_eq!(frame.join(&frame, on, "inner")?.columns(), ["n"]);
    }
    Ok(())
}

#[test]
fn an_unknown_column_is_named_beside_those_that_exist() -> Outcome {
    let session = session();
    let people = people(&session);
    people.create_or_replace_temp_view("people")?;
    let words = ["no column is named `nme`", "`address`, `age`, `name`"];
    assert_fails(people.filter(col("nme").is_null()), &words);
    assert_fails(people.filter(expr("nme > 1")), &words);
    assert_fails(people.with_column("x", upper("nme")), &words);
    assert_fails(people.with_column_renamed("nme", "x"), &words);
    assert_fails(people.order_by(["nme"]), &words);
    assert_fails(people.group_by(["nme"]), &words);
    assert_fails(people.join(&people, "nme", "inner"), &words);
    assert_fails(session.sql("SELECT nme FROM people"), &words);
    assert_fails(people.select(["address.town"]), &["`town`", "city:string"]);
    assert_fails(
        people.select([sales(&session).col("id")?]),
        &["`id` belongs to another"],
    );
    Ok(())
}

#[test]
fn a_wrong_type_is_reported_before_any_row_is_read() {
    let people = people(&session());
    assert_fails(
        people.filter(col("age")),
        &["needs a condition", "`age`", "long"],
    );
    assert_fails(people.select([col("address") + 1]), &["`(address + 1)`"]);
    assert_fails(
        people.select([explode("age")]),
        &["takes an array", "`age` (long)"],
    );
    assert_fails(
        people.select([array_contains("name", 1)]),
        &["(string, integer)", "`name` (string)"],
    );
    assert_fails(
        people.agg([sum("address")]),
        &["`sum(address)`", "a number is needed"],
    );
    assert_fails(
        people.select([col("address").cast("int")]),
        &["cannot cast struct"],
    );
    assert_fails(
        people.select([col("age").cast("flaot")]),
        &["`flaot`", "float"],
    );
}

#[test]
fn a_query_that_makes_no_sense_says_what_to_write() -> Outcome {
    let session = session();
    let people = people(&session);
    assert_fails(
        people.group_by(["age"])?.agg([col("name")]),
        &["`name`", "group_by"],
    );
    assert_fails(people.filter(max("age").gt(1)), &["aggregate", "agg"]);
    assert_fails(people.select([explode("name").is_null()]), &["explode"]);
    assert_fails(
        people.agg([count_distinct([""; 0])]),
        &["at least one column"],
    );
    assert_fails(people.select([col("age").desc()]), &["order_by"]);
    assert_fails(people.select([col("age").otherwise(1)]), &["must follow"]);
    assert_fails(
        people.join(&people, "name", "sideways"),
        &["`sideways`", "left_anti"],
    );
    assert_fails(people.union(&sales(&session)), &["by position"]);
    let same_age = people.col("age")?.eq(people.col("age")?);
    assert_fails(
        people.join(&people, same_age, "inner"),
        &["ambiguous", ".alias("],
    );
    Ok(())
}

#[test]
fn a_failed_cast_shows_the_value_its_column_and_the_action() -> Outcome {
    let frame = countries(&session()).select([col("Area [km2]").cast("int")])?;
    assert_fails(
        frame.collect::<i32>(),
        &["\"1.5\" in `Area [km2]`", "try_cast", "mistakes.rs"],
    );
    Ok(())
}

#[test]
fn a_filter_shields_a_later_one_from_the_rows_that_it_drops() -> Outcome {
    let frame = numbers(&session(), 100).filter((col("n") - 50).ne(0))?;
    assert_eq!(frame.filter((lit(1) / (col("n") - 50)).gt(0))?.count()?, 49);
    Ok(())
}

#[test]
fn views_come_and_go_and_sql_only_queries() -> Outcome {
    let session = session();
    numbers(&session, 1).create_or_replace_temp_view("Numbers")?;
    numbers(&session, 3).create_or_replace_temp_view("numbers")?;
    let total = session.sql("select SUM(N) from NUMBERS")?;
    assert_fails(
        session.sql("SELECT * FROM nope"),
        &["no view is named `nope`", "`numbers`"],
    );
    assert_fails(session.sql("COPY numbers TO 'out.csv'"), &["takes a query"]);
    assert_fails(session.sql("SELECT FROM WHERE ("), &["Expected"]);
    let outer = session.sql("SELECT * FROM numbers b LEFT JOIN numbers a USING (n)");
    assert_fails(outer, &["needs ON"]);
    assert!(session.drop_temp_view("NUMBERS") && !session.drop_temp_view("numbers"));
    assert_eq!(total.collect::<i64>()?, [3]);
    Ok(())
}

#[test]
fn expressions_and_chains_that_a_loop_builds_do_not_overflow_the_stack() -> Outcome {
    let mut frame = numbers(&session(), 2);
    let deep = |levels| (0..levels).fold(col("n"), |total, _| total + 1);
    assert_eq!(frame.select([deep(49)])?.collect::<i64>()?, [49, 50]);
    assert_fails(
        frame.select([deep(200)]),
        &["nested more than 50", "with_column"],
    );
    for _ in 0..100 {
        frame = frame.with_column("n", col("n") + 1)?;
    }
    assert_eq!(frame.collect::<i64>()?, [100, 101]);
    Ok(())
}

#[test]
fn sql_has_sparks_rules_wherever_an_expression_stands() -> Outcome {
    let session = session();
    numbers(&session, 6).create_or_replace_temp_view("t")?;
    let query = "SELECT n % 2 AS k, sum(n) / 2 AS half FROM t GROUP BY n % 2 HAVING sum(n) > 1 ORDER BY sum(n) DESC";
    assert_eq!(
        session.sql(query)?.collect::<(i64, f64)>()?,
        [(1, 4.5), (0, 3.0)]
    );
    let query = "SELECT sort_array(collect_set(n), false) FROM t WHERE n > (SELECT avg(n) FROM t)";
    assert_eq!(session.sql(query)?.collect::<Vec<i64>>()?, [[5, 4, 3]]);
    let query = "SELECT count(*) FROM t a WHERE EXISTS (SELECT 1 FROM t b WHERE b.n = a.n + 4)";
    assert_eq!(session.sql(query)?.collect::<i64>()?, [2]);
    let totals = session.sql("SELECT sum(n) OVER (ORDER BY n) AS s FROM t ORDER BY s DESC")?;
    assert_eq!(totals.take::<i64>(2)?, [15, 10]);
    let frame = numbers(&session, 6).agg([expr("count(*)"), expr("sum(n) + 1")])?;
    assert_eq!(frame.columns(), ["count(1)", "(sum(n) + 1)"]);
    assert_eq!(frame.collect::<(i64, i64)>()?, [(6, 16)]);
    Ok(())
}

#[test]
fn a_sort_holds_through_the_steps_after_it() -> Outcome {
    let sorted = numbers(&session(), 30_000).order_by([col("n").desc()])?;
    let text = sorted
        .filter((col("n") % 2).eq(0))?
        .select([col("n").cast("string")])?;
    let even = text.select([col("n").cast("long")])?;
    assert!(
        even.collect::<i64>()?
            .into_iter()
            .eq((0..15_000).rev().map(|n| n * 2))
    );
    assert_eq!(even.take::<i64>(2)?, [29_998, 29_996]);
    assert_eq!(sorted.cache()?.take::<i64>(2)?, [29_999, 29_998]);
    Ok(())
}
