//! DataFrames through their public interface. One binary, because each takes long to link.

mod bridge;
mod files;
mod mistakes;
mod resources;
mod spark;
mod support;
