//! What a pipeline means as Rust: closures, arguments, operands and records.

mod arguments;
mod captures;
mod records;
mod scopes;
mod syntax;
