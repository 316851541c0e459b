//! A task's way out of a shuffle: its buckets, and the tables that they are merged or joined in.

pub mod bucket;
pub mod divide;
pub mod join_table;
pub mod merge;
pub mod row_groups;
pub mod table;
