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
    refuse_variables(text)?;
    Parser::whole(text, Parser::statement)
}

/// An expression, which may have an alias.
pub fn expression(text: &str) -> Result<Column> {
    refuse_variables(text)?;
    Parser::whole(text, Parser::named_expression)
}

/// Spark replaces `${name}` by a setting, or by nothing, even within a literal.
fn refuse_variables(text: &str) -> Result<()> {
    let mut names = (text.split("${").skip(1)).filter_map(|rest| Some(rest.split_once('}')?.0));
    match names.find(|name| !name.is_empty() && !name.contains(char::is_whitespace)) {
        Some(name) => Err(crate::error::invalid_argument(format!(
            "the variable `${{{name}}}` is not supported. For that text, write '$' '{{{name}}}'"
        ))),
        None => Ok(()),
    }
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
