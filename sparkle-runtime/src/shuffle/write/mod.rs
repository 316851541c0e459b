//! A task's way into a shuffle: combine or filter, route by key, and buffer by bucket.

pub mod bucket_writer;
pub mod combine_policy;
pub mod combiner;
pub mod compact;
pub mod join_filter;
pub mod router;
