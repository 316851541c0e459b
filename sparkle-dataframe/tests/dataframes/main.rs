//! DataFrames through their public interface. One binary, because each takes long to link.

mod analytics;
mod bridge;
mod collections;
mod dialect;
mod files;
mod folders;
mod given_schemas;
mod method_rules;
mod methods;
mod mistakes;
mod parquet_scans;
mod patterns;
mod released_dialect;
mod resources;
mod spark;
mod sql_cases;
mod stored_types;
mod stores;
mod support;
mod text_and_numbers;
mod tpch;
mod udfs;
