//! Parquet in and out.
//!
//!     parquet totals INPUT          streams sales into a pipeline, and shows each shop's total
//!     parquet FORMAT INPUT OUTPUT   saves the rows again as parquet, json or csv
//!     parquet FORMAT INPUT OUTPUT COLUMN...   likewise, in folders by these columns

use std::process::ExitCode;

use serde::Deserialize;
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

#[derive(Deserialize)]
struct Sale {
    shop: String,
    cents: i64,
    note: String,
}

fn main() -> sparkle::Result<ExitCode> {
    let session = SparkleSession::with_dialect(&SparkleContext::new()?, Dialect::Spark)?;
    let read = |input| session.read().parquet(input);
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["totals", input] => totals(&read(input)?)?.show(20)?,
        [
            format @ ("parquet" | "json" | "csv"),
            input,
            output,
            ref keys @ ..,
        ] => {
            let writer = read(input)?.write().partition_by(keys.iter().copied());
            match format {
                "parquet" => writer.parquet(output)?,
                "json" => writer.json(output)?,
                _ => writer.option("header", true).csv(output)?,
            }
        }
        _ => {
            eprintln!(
                "usage: parquet totals INPUT, or parquet (parquet|json|csv) INPUT OUTPUT [COLUMN...]"
            );
            return Ok(ExitCode::FAILURE);
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn totals(sales: &DataFrame) -> sparkle::Result<DataFrame> {
    let rows = sales.rdd::<Sale>()?;
    let totals = pipeline!(
        rows.filter(|sale| !sale.note.ends_with('0'))
            .map(|sale| (sale.shop, sale.cents))
            .reduce_by_key(|a, b| a + b)
    );
    let totals = sales.session().create_data_frame(&totals)?;
    totals.to_df(["shop", "cents"])?.order_by(["shop"])
}
