//! Files in and out, through the public API.

mod conformance;
mod csv_layout;
mod csv_rows;
mod csv_saving;
mod dates;
mod earlier_output;
mod file_names;
mod folder_columns;
mod fuzz_findings;
mod joined;
mod json_rows;
mod json_saving;
#[cfg(target_os = "linux")]
mod machine;
mod needed_fields;
mod packed;
#[cfg(feature = "parquet")]
mod parquet_fitting;
#[cfg(feature = "parquet")]
mod parquet_keys;
#[cfg(feature = "parquet")]
mod parquet_reading;
#[cfg(feature = "parquet")]
mod parquet_saving;
mod paths;
#[cfg(target_os = "linux")]
mod pipes;
mod properties;
mod quick_paths;
mod reported_cases;
mod saving;
mod saving_by_key;
mod saving_in_place;
mod shared_compressed;
mod showing;
mod skipped;
mod stored_types;
mod support;
mod text;
mod urls;
mod values;
mod warnings;
