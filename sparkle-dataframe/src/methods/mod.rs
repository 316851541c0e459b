//! The methods of a frame that are made of simpler steps.

mod describe;
mod duplicates;
mod explain;
mod nulls;
mod pivot;
mod sample;
mod sets;

pub use nulls::DataFrameNaFunctions;
