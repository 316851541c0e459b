//! `read_parquet`.
//!
//! `splits` deals row groups out to partitions. For each file, `bind` matches the record type to
//! the schema, and gives a tree with a `column` for each part that is needed. A batch of rows at a time, `chunk`
//! decodes pages into `values`. `batch` then gives each row to serde, through `cell` and `scalar`, or
//! to the derive of `Record`, through `direct`.
//!
//! The crate's own decoders count a reference for each text, and panic at some damage. These keep
//! a text as its place in the dictionary or the batch, so that a key can borrow it.

mod ahead;
mod batch;
mod bind;
mod blank;
mod byte;
mod cell;
mod chunk;
mod column;
mod direct;
mod fault;
mod hadoop_lz4;
mod hybrid;
mod notes;
mod rare_encodings;
mod rows;
mod scalar;
mod source;
mod splits;
mod values;

pub use source::ParquetFile;
