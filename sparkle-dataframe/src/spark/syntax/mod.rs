//! Spark's SQL, from text to a tree whose expressions are `Column`s.
//!
//! The grammar is Spark's own. sqlparser reads many dialects at once, with other precedences and
//! literals, and lacks forms of `VALUES`, `INTERVAL`, `LIKE` and `PIVOT`. Here, whatever the
//! analyser does not handle is a syntax error that names the word.

mod calls;
mod data_types;
mod expressions;
mod literals;
mod parser;
mod queries;
mod sources;
mod tokens;
mod tree;

pub use tree::*;

use datafusion::arrow::datatypes::{DataType, Fields};
use sparkle_runtime::Result;

use crate::Column;
use parser::Parser;

pub fn statement(text: &str) -> Result<Statement> {
    Parser::whole(text, Parser::statement)
}

/// An expression, which may have an alias.
pub fn expression(text: &str) -> Result<Column> {
    Parser::whole(text, Parser::named_expression)
}

pub fn data_type(text: &str) -> Result<DataType> {
    Parser::whole(text, Parser::data_type)
}

pub fn fields(text: &str) -> Result<Fields> {
    match data_type(text) {
        Ok(DataType::Struct(fields)) => Ok(fields),
        _ => Parser::whole(text, Parser::fields),
    }
}
