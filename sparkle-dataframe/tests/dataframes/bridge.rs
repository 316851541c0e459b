//! Between frames and pipelines.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

use crate::support::{Outcome, assert_fails, countries, numbers, people, sales, session};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Order {
    id: u64,
    #[serde(rename = "Unit Price")]
    price: f32,
    note: Option<String>,
    size: Size,
    tags: Vec<String>,
    place: Option<Place>,
    counts: BTreeMap<String, u8>,
    span: (i8, bool),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Size {
    Small,
    Large,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Place {
    city: String,
    zip: Option<String>,
}

fn order(id: u64) -> Order {
    Order {
        id,
        price: id as f32 / 4.0,
        note: id.is_multiple_of(2).then(|| format!("é{id}")),
        size: [Size::Small, Size::Large][id as usize % 2].clone(),
        tags: vec!["x".into(); id as usize % 3],
        place: (!id.is_multiple_of(5)).then(|| Place {
            city: "Oslo".into(),
            zip: None,
        }),
        counts: (0..id % 2).map(|n| (n.to_string(), 200)).collect(),
        span: (-1, id > 3),
    }
}

#[test]
fn structs_become_a_frame_and_come_back_in_order() -> Outcome {
    let session = session();
    let sc = session.context();
    let frame = session.create_data_frame(&pipeline!(
        sc.parallelize(0..20_000).partitions(2).map(order)
    ))?;
    assert_eq!(
        format!("{frame:?}"),
        "DataFrame[`id` (long), `Unit Price` (float), `note` (string), `size` (string), \
         `tags` (array<string>), `place` (struct<city:string,zip:string>), \
         `counts` (map<string,short>), `span` (struct<_1:byte,_2:boolean>)]"
    );
    let back = pipeline!((frame.rdd::<Order>()?).collect())?;
    assert!(back == (0..20_000).map(order).collect::<Vec<_>>());
    Ok(())
}

#[test]
fn an_empty_dataset_that_borrows_still_has_columns() -> Outcome {
    let session = session();
    let (sc, least) = (session.context(), 10);
    let none = pipeline!(
        sc.parallelize(0..5)
            .filter(|n| *n > least)
            .map(|n| (n, n as f64))
    );
    let frame = session.create_data_frame(&none)?;
    assert_eq!(
        (frame.columns(), frame.count()?),
        (vec!["_1".into(), "_2".into()], 0)
    );
    assert_eq!(frame.collect::<(i32, f64)>()?, []);
    Ok(())
}

#[test]
fn rows_are_read_as_structs_tuples_maps_and_values() -> Outcome {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Country {
        life_exp: Option<String>,
        country_en: String,
    }
    let session = session();
    let second = countries(&session).take::<Country>(2)?.pop();
    assert_eq!(
        second,
        Some(Country {
            life_exp: None,
            country_en: "Antarctica".into()
        })
    );

    let sales = sales(&session);
    let first = sales
        .select(["id", "units", "day", "stamp"])?
        .take::<(u8, f64, String, String)>(1)?;
    assert_eq!(
        first,
        [(1, 3.0, "2024-01-31".into(), "2024-01-31T10:15:00Z".into())]
    );
    assert_eq!(
        sales.select(["units"])?.take::<Option<i64>>(2)?,
        [Some(3), None]
    );

    let people = people(&session);
    let bo = people.take::<serde_json::Value>(2)?.pop();
    assert_eq!(
        bo,
        Some(json!({"name": "Bo", "age": 19, "address": {"city": "Oslo", "zip": null}}))
    );
    let places = people.select(["address"])?.take::<(Place,)>(1)?;
    assert_eq!(places[0].0.city, "London");
    Ok(())
}

#[test]
fn a_frame_joins_a_pipeline_after_its_own_shuffle() -> Outcome {
    let session = session();
    let sc = session.context();
    let sums = numbers(&session, 100)
        .group_by([col("n") % 3])?
        .agg([sum("n")])?;
    let sums = sums.rdd::<(i64, i64)>()?;
    let names = pipeline!(sc.parallelize([(0_i64, 'a'), (2, 'c')]).map(|pair| pair));
    let joined = pipeline!(sums.join(names).sort_by_key().collect())?;
    assert_eq!(joined, [(0, (1683, 'a')), (2, (1650, 'c'))]);
    Ok(())
}

#[test]
fn partitions_can_be_read_many_times_in_one_job() -> Outcome {
    let session = session();
    for frame in [numbers(&session, 30), numbers(&session, 30).distinct()?] {
        let rows = frame.rdd::<i64>()?;
        assert_eq!(
            pipeline!(rows.cartesian(rows).map(|(a, b)| a * b).sum())?,
            435 * 435
        );
    }
    Ok(())
}

#[test]
fn an_unknown_column_or_a_wrong_type_is_named_beside_those_that_exist() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code)]
    struct Misspelt {
        nme: Option<String>,
    }
    #[derive(Debug, Deserialize)]
    #[expect(dead_code)]
    struct Mistyped {
        name: u32,
    }
    let people = people(&session());
    let columns = "`address` (struct<city:string,zip:string>), `age` (long), `name` (string)";
    assert_fails(
        people.rdd::<Misspelt>(),
        &["the field `nme`", "Misspelt", columns],
    );
    assert_fails(
        people.rdd::<Mistyped>(),
        &["`name` is of type string", "unsigned integer", columns],
    );
    assert_fails(
        people.rdd::<(String, i64)>(),
        &["must be 2, and is 3", columns],
    );
}

#[test]
fn a_value_that_does_not_fit_its_field_names_its_column() -> Outcome {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code)]
    struct Narrow {
        serial: Option<i32>,
    }
    let session = session();
    assert_fails(
        people(&session).select(["age"])?.collect::<i64>(),
        &["`age` holds a null", "Option"],
    );
    assert_fails(sales(&session).collect::<Narrow>(), &["serial"]);
    Ok(())
}

#[test]
fn records_that_no_column_can_hold_are_refused() {
    #[derive(Serialize, Deserialize)]
    struct Loose {
        extra: serde_json::Value,
    }
    #[derive(Serialize, Deserialize)]
    struct Lopsided {
        #[serde(rename(serialize = "out"))]
        note: Option<i32>,
    }
    let session = session();
    let sc = session.context();
    let loose = pipeline!(sc.parallelize(0..1).map(|n| Loose { extra: json!(n) }));
    assert_fails(session.create_data_frame(&loose), &["`extra` has no type"]);
    let lopsided = pipeline!(sc.parallelize(0..1).map(|n| Lopsided { note: Some(n) }));
    assert_fails(session.create_data_frame(&lopsided), &["the field `out`"]);
    let huge = pipeline!(sc.parallelize([u64::MAX]).map(|n| n));
    assert_fails(
        session.create_data_frame(&huge),
        &["cannot make a row", "value"],
    );
}

#[test]
fn a_value_has_dates_decimals_and_intervals_as_text_at_any_depth() -> Outcome {
    let frame = session().sql(
        "SELECT array(d, NULL) AS list, named_struct('at', t, 'all', array(named_struct('m', m))) AS nested, \
         map(array(d), array(array(t))) AS by_day, map(array(1), array(i)) AS by_number, \
         NULL AS nothing, array(NULL) AS nothings, X'6869' AS bytes, d, t, m, i FROM (SELECT \
         DATE '9999-12-31' AS d, arrow_cast('9999-12-31 23:59:59.5', 'Timestamp(µs)') AS t, \
         CAST(1.5 AS DECIMAL(4, 2)) AS m, INTERVAL '3' DAY AS i)",
    )?;
    let row = frame.collect::<serde_json::Value>()?.remove(0);
    let (day, time, span) = ("9999-12-31", "9999-12-31 23:59:59.5", &row["i"]);
    assert!(span.is_string());
    assert_eq!(
        row,
        json!({
            "list": [day, null], "nested": {"at": time, "all": [{"m": "1.50"}]}, "by_day": {day: [time]},
            "by_number": {"1": span}, "nothing": null, "nothings": [null], "bytes": [104, 105],
            "d": day, "t": time, "m": "1.50", "i": span,
        })
    );

    #[derive(Debug, PartialEq, Deserialize)]
    struct Nested {
        at: String,
        all: Vec<BTreeMap<String, f64>>,
    }
    let nested = Nested {
        at: "9999-12-31T23:59:59.500".into(),
        all: vec![[("m".into(), 1.5)].into()],
    };
    assert_eq!(
        frame.select(["nested"])?.collect::<(Nested,)>()?,
        [(nested,)]
    );
    Ok(())
}

#[test]
fn what_a_value_cannot_hold_is_refused() -> Outcome {
    use serde_json::Value;

    let session = session();
    let twice = session.sql("SELECT 1, 'x'")?.to_df(["a", "a"])?;
    assert_fails(twice.collect::<Value>(), &["two columns are named `a`"]);
    assert_fails(twice.collect::<Vec<Value>>(), &["as a tuple"]);
    assert_eq!(twice.collect::<(Value, Value)>()?, [(json!(1), json!("x"))]);

    let lists = session
        .sql("SELECT array(CAST(x AS DOUBLE)) AS list FROM (VALUES ('NaN'), ('inf')) AS t(x)")?;
    assert_eq!(lists.take::<Value>(1)?, [json!({"list": [null]})]);
    assert_fails(lists.collect::<Value>(), &["`list` holds an infinity"]);
    assert_eq!(lists.collect::<Vec<f64>>()?[1], [f64::INFINITY]);
    Ok(())
}
