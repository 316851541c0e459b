//! Reads a semicolon-separated file whose columns are not declared, casts one, and takes two rows.
//!
//!     cargo run -p sparkle-dataframe --example countries [FILE]

use serde::Deserialize;
use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/countries.csv");

/// The fields find the columns `Country (en)` and `Life exp.`.
#[derive(Deserialize)]
struct Country {
    country_en: String,
    life_exp: Option<f32>,
}

fn main() -> sparkle::Result<()> {
    let path = std::env::args().nth(1).unwrap_or_else(|| SAMPLE.into());
    let session = SparkleSession::with_dialect(&SparkleContext::new()?, Dialect::Spark)?;

    let countries = session
        .read()
        .option("header", "true")
        .option("delimiter", ";")
        .csv(path)?
        .with_column("Life exp.", col("Life exp.").cast("float"))?;
    countries.print_schema()?;
    countries.show(2)?;

    for country in countries.take::<Country>(2)? {
        println!("{}: {:?}", country.country_en, country.life_exp);
    }
    Ok(())
}
