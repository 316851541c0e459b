//! Sparkle's side of `files_round_trip.py`: reads rows in one format and saves them in another.

use serde::{Deserialize, Serialize};
use sparkle::prelude::*;

const USAGE: &str = "usage: file_convert FORMAT SOURCE FORMAT TARGET CODEC [single|by-key]";

#[derive(Clone, Serialize, Deserialize)]
struct Row {
    id: i64,
    text: Option<String>,
    real: Option<f64>,
    flag: Option<bool>,
}

fn main() -> sparkle::Result<()> {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    let shape = (arguments.len() > 5).then(|| arguments.remove(5));
    let [from, source, to, target, codec] = <[String; 5]>::try_from(arguments).expect(USAGE);
    let sc = SparkleContext::new()?;
    let options = match codec.as_str() {
        "gzip" => Compression::Gzip.into(),
        "zstd" => Compression::Zstd.into(),
        "bzip2" => Compression::Bzip2.into(),
        _ => SaveOptions::new(),
    };
    let options = match shape.as_deref() {
        Some("single") => options.single_file(true).mode(SaveMode::Append),
        Some(_) => options
            .partition_by(["flag", "text"])
            .mode(SaveMode::Append),
        None => options,
    };
    let rows: Rdd<Row> = match from.as_str() {
        "text" => {
            return pipeline!(
                sc.text_file(source)
                    .partitions(3)
                    .save_as_text_file(target, options)
            );
        }
        "csv" => pipeline!(sc.read_csv::<Row>(source).partitions(3)),
        "bare-csv" => pipeline!(sc.read_csv::<Row>(source).header(false).partitions(3)),
        _ => pipeline!(sc.read_json::<Row>(source).partitions(3)),
    };
    match to.as_str() {
        "csv" => pipeline!(rows.save_as_csv(target, options.formula_guard(false))),
        "table" => pipeline!(rows.print_schema()).and_then(|()| pipeline!(rows.show(30))),
        _ => pipeline!(rows.save_as_json(target, options)),
    }
}
