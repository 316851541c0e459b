//! Times TPC-H in Spark's dialect and in plain DataFusion, by turns. `run.py` drives it.
//!
//! `tpch` prints the queries. `tpch FOLDER ROUNDS [QUERY…]` prints best times and Sparkle's rows.

mod queries;

use std::error::Error;
use std::time::Instant;

use datafusion::prelude::{ParquetReadOptions, SessionConfig, SessionContext};
use serde_json::json;
use sparkle::dataframe::{Dialect, SparkleSession};
use sparkle::prelude::*;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, rounds, chosen @ ..] = &arguments[..] else {
        println!("{}", json!(queries::all()));
        return Ok(());
    };
    let sc = SparkleContext::new()?;
    let session = SparkleSession::with_dialect(&sc, Dialect::Spark)?;
    let threads = tokio::runtime::Builder::new_multi_thread().build()?;
    // Otherwise its literals are doubles, and it misses rows of the sixth query.
    let settings =
        SessionConfig::new().set_bool("datafusion.sql_parser.parse_float_as_decimal", true);
    let plain = SessionContext::new_with_config(settings);
    for table in queries::TABLES {
        let path = format!("{folder}/{table}.parquet");
        let frame = session.read().parquet(&path)?;
        frame.create_or_replace_temp_view(table)?;
        threads.block_on(plain.register_parquet(table, &path, ParquetReadOptions::new()))?;
    }
    for (number, query) in (1..).zip(queries::all()) {
        if !chosen.is_empty() && !chosen.contains(&number.to_string()) {
            continue;
        }
        let (mut ours, mut theirs, mut rows) = (f64::INFINITY, f64::INFINITY, Vec::new());
        for _ in 0..rounds.parse::<usize>()? {
            let start = Instant::now();
            let result = session.sql(&query)?.cache()?;
            ours = ours.min(start.elapsed().as_secs_f64());
            rows = queries::as_text(&result)?;

            let start = Instant::now();
            threads.block_on(async { plain.sql(&query).await?.collect().await })?;
            theirs = theirs.min(start.elapsed().as_secs_f64());
        }
        let line = json!({"query": number, "sparkle": ours, "datafusion": theirs, "rows": rows});
        println!("{line}");
    }
    Ok(())
}
