//! The `save_as_*` actions. Each task writes its parts into a staging folder. Once all have
//! succeeded, they take the `target`'s place, or join what is there, in one step.

pub(crate) mod by_key;
mod csv;
mod csv_cell;
mod csv_lines;
mod earlier;
pub(crate) mod finisher;
mod float;
mod json;
mod json_members;
mod key_folders;
mod line_format;
mod options;
mod part;
mod plain_json;
mod row_type;
pub(crate) mod run;
pub(crate) mod target;
mod text;

pub(crate) use csv::save_titled;
pub use csv::{SaveCsv, save_as_csv};
pub use json::{SaveJson, save_as_json};
pub use key_folders::push_key_folder;
pub use options::{SaveMode, SaveOptions};
pub use text::{SaveText, save_as_text_file};

pub const DEFAULT_SAVE_MODE: SaveMode = SaveMode::ErrorIfExists;
