//! DataFrames through their public interface. One binary, because each takes long to link.

mod bridge;
mod files;
mod folders;
mod given_schemas;
mod mistakes;
mod parquet_scans;
mod patterns;
mod resources;
mod spark;
mod stored_types;
mod stores;
mod support;
