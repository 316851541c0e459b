//! Files in and out, through the public API.

mod conformance;
mod csv_rows;
mod csv_saving;
mod earlier_output;
mod json_rows;
mod json_saving;
#[cfg(target_os = "linux")]
mod machine;
mod needed_fields;
mod paths;
mod properties;
mod quick_paths;
mod saving;
mod shared_compressed;
mod showing;
mod stored_types;
mod support;
mod text;
mod urls;
