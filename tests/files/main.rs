//! Files in and out, through the public API.

mod conformance;
mod csv_rows;
mod earlier_output;
mod json_rows;
mod paths;
mod properties;
mod saving;
mod showing;
mod support;
mod text;
