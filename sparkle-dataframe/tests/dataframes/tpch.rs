//! TPC-H at scale 0.01 gives the digits of Spark's answers, which `benches/tpch/run.py` stored.

#[path = "../../../benches/tpch/src/queries.rs"]
mod queries;

use std::fmt::Display;

use sparkle::dataframe::{Dialect, SparkleSession};
use sparkle::prelude::*;
use tpchgen::generators::*;

use crate::support::Outcome;

const SCALE: f64 = 0.01;

fn lines(rows: impl Iterator<Item: Display>) -> String {
    rows.map(|row| format!("{}\n", row.to_string().trim_end_matches('|')))
        .collect()
}

/// A table's columns and rows.
fn table(name: &str) -> (&'static str, String) {
    match name {
        "customer" => (
            "c_custkey LONG, c_name STRING, c_address STRING, c_nationkey LONG, c_phone STRING, \
             c_acctbal DECIMAL(15,2), c_mktsegment STRING, c_comment STRING",
            lines(CustomerGenerator::new(SCALE, 1, 1).iter()),
        ),
        "lineitem" => (
            "l_orderkey LONG, l_partkey LONG, l_suppkey LONG, l_linenumber INT, \
             l_quantity DECIMAL(15,2), l_extendedprice DECIMAL(15,2), l_discount DECIMAL(15,2), \
             l_tax DECIMAL(15,2), l_returnflag STRING, l_linestatus STRING, l_shipdate DATE, \
             l_commitdate DATE, l_receiptdate DATE, l_shipinstruct STRING, l_shipmode STRING, \
             l_comment STRING",
            lines(LineItemGenerator::new(SCALE, 1, 1).iter()),
        ),
        "nation" => (
            "n_nationkey LONG, n_name STRING, n_regionkey LONG, n_comment STRING",
            lines(NationGenerator::default().iter()),
        ),
        "orders" => (
            "o_orderkey LONG, o_custkey LONG, o_orderstatus STRING, o_totalprice DECIMAL(15,2), \
             o_orderdate DATE, o_orderpriority STRING, o_clerk STRING, o_shippriority INT, \
             o_comment STRING",
            lines(OrderGenerator::new(SCALE, 1, 1).iter()),
        ),
        "part" => (
            "p_partkey LONG, p_name STRING, p_mfgr STRING, p_brand STRING, p_type STRING, \
             p_size INT, p_container STRING, p_retailprice DECIMAL(15,2), p_comment STRING",
            lines(PartGenerator::new(SCALE, 1, 1).iter()),
        ),
        "partsupp" => (
            "ps_partkey LONG, ps_suppkey LONG, ps_availqty INT, ps_supplycost DECIMAL(15,2), \
             ps_comment STRING",
            lines(PartSuppGenerator::new(SCALE, 1, 1).iter()),
        ),
        "region" => (
            "r_regionkey LONG, r_name STRING, r_comment STRING",
            lines(RegionGenerator::default().iter()),
        ),
        _ => (
            "s_suppkey LONG, s_name STRING, s_address STRING, s_nationkey LONG, s_phone STRING, \
             s_acctbal DECIMAL(15,2), s_comment STRING",
            lines(SupplierGenerator::new(SCALE, 1, 1).iter()),
        ),
    }
}

#[test]
fn all_queries_give_sparks_answers() -> Outcome {
    let (sc, folder) = (SparkleContext::new()?, tempfile::tempdir()?);
    let spark = SparkleSession::with_dialect(&sc, Dialect::Spark)?;
    let released = SparkleSession::new(&sc)?;
    for name in queries::TABLES {
        let ((columns, rows), path) = (table(name), folder.path().join(name));
        std::fs::write(&path, rows)?;
        for session in [&spark, &released] {
            if name == "lineitem" || std::ptr::eq(session, &spark) {
                let reader = session.read().schema(columns).option("sep", "|");
                let frame = reader.csv(&path)?.cache()?;
                frame.create_or_replace_temp_view(name)?;
            }
        }
    }
    let answers: Vec<Vec<Vec<Option<String>>>> = (include_str!("tpch_answers.jsonl").lines())
        .map(serde_json::from_str)
        .collect::<Result<_, _>>()?;
    let all = queries::all();
    assert_eq!(answers.len(), all.len());
    for (query, answer) in all.iter().zip(&answers) {
        assert_eq!(&queries::as_text(&spark.sql(query)?)?, answer, "{query}");
    }
    // The sixth compares decimals with sums of literals, in either dialect.
    assert_eq!(queries::as_text(&released.sql(&all[5])?)?, answers[5]);
    Ok(())
}
