//! S3, GCS, Azure and HDFS, against servers on loopback. `servers/run.py` starts them:
//!
//!     python3 checks/stores/servers/run.py cargo test -p check-stores

mod answers;
mod commits;
mod csv_splits;
mod faults;
mod listing;
mod losses;
mod parquet;
mod settings;
mod support;
