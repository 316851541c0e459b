//! Who shares one of our hobbies? Joins two JSON files and a list, and groups back to one row for
//! each person.
//!
//!     cargo run -p sparkle-dataframe --example hobbies [PEOPLE HOBBIES]

use sparkle::dataframe::prelude::*;
use sparkle::prelude::*;

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data");

fn main() -> sparkle::Result<()> {
    let path = |position, sample| {
        (std::env::args().nth(position)).unwrap_or_else(|| format!("{SAMPLES}/{sample}"))
    };
    let sc = SparkleContext::new()?;
    let session = SparkleSession::with_dialect(&sc, Dialect::Spark)?;

    let people = session.read().json(path(1, "people.json"))?;
    let hobbies = session.read().json(path(2, "hobbies.json"))?;
    people.print_schema()?;
    hobbies.show(20)?;

    let targets = pipeline!(sc.parallelize(["chess", "music", "golf"]).map(String::from));
    let targets = session.create_data_frame(&targets)?.to_df(["hobby"])?;
    people
        .join(&hobbies, "name", "inner")?
        .join(&targets, array_contains("hobbies", col("hobby")), "inner")?
        .group_by(["name", "age"])?
        .agg([sort_array(collect_list("hobby"), true).alias("shared")])?
        .order_by(["name"])?
        .show(20)
}
