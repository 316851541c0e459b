//! The names of types.

use datafusion::arrow::datatypes::{DataType, Field, Fields};
use sparkle_runtime::Result;

use super::parser::Parser;
use crate::error::{invalid_argument, quoted, unsupported};
use crate::semantics::decimals::{self, MOST_DIGITS};
use crate::semantics::intervals::Units;
use crate::types;

/// Types are read on the caller's stack too.
const MOST_LEVELS: usize = 40;

impl Parser<'_> {
    pub fn data_type(&mut self) -> Result<DataType> {
        self.type_within(0)
    }

    pub fn fields(&mut self) -> Result<Fields> {
        self.fields_within(0)
    }

    fn type_within(&mut self, level: usize) -> Result<DataType> {
        if level == MOST_LEVELS {
            return Err(invalid_argument(format!(
                "a type is nested more than {MOST_LEVELS} levels deep"
            )));
        }
        let name = self.name()?.to_lowercase();
        Ok(match name.as_str() {
            "void" => DataType::Null,
            "boolean" => DataType::Boolean,
            "byte" | "tinyint" => DataType::Int8,
            "short" | "smallint" => DataType::Int16,
            "int" | "integer" => DataType::Int32,
            "long" | "bigint" => DataType::Int64,
            "float" | "real" => DataType::Float32,
            "double" => DataType::Float64,
            "decimal" | "dec" | "numeric" => self.decimal_type()?,
            "string" => DataType::Utf8,
            "varchar" | "char" | "character" => {
                self.enclosed(Self::whole_number).map(|_| DataType::Utf8)?
            }
            "binary" => DataType::Binary,
            "date" => DataType::Date32,
            "timestamp" if self.eat("WITHOUT TIME ZONE") => types::timestamp_ntz(),
            "timestamp" | "timestamp_ltz" => types::timestamp(),
            "timestamp_ntz" => types::timestamp_ntz(),
            "interval" => {
                let units = self.interval_units()?;
                let refusal = || unsupported(format_args!("the type `interval {}`", units.name()));
                Units::of(&units.kind()).ok_or_else(refusal)?.kind()
            }
            "struct" if self.eat("<>") || self.eat("< >") => DataType::Struct(Fields::empty()),
            "array" | "map" | "struct" => {
                self.expect("<")?;
                let kind = match name.as_str() {
                    "array" => types::list_of(self.type_within(level + 1)?, true),
                    "map" => {
                        let key = self.type_within(level + 1)?;
                        self.expect(",")?;
                        types::map_of(key, self.type_within(level + 1)?)
                    }
                    _ => DataType::Struct(self.fields_within(level + 1)?),
                };
                self.expect(">").map(|()| kind)?
            }
            _ => return Err(unsupported(format_args!("the type {}", quoted(&name)))),
        })
    }

    fn decimal_type(&mut self) -> Result<DataType> {
        if !self.eat("(") {
            return Ok(decimals::bounded(10, 0));
        }
        let (precision, scale) = (
            self.whole_number()?,
            self.after(",", Self::whole_number)?.unwrap_or(0),
        );
        if !(1..=MOST_DIGITS).contains(&precision) || scale > precision {
            return Err(unsupported(format_args!(
                "the type `decimal({precision},{scale})`"
            )));
        }
        self.expect(")")
            .map(|()| decimals::bounded(precision, scale))
    }

    fn fields_within(&mut self, level: usize) -> Result<Fields> {
        let mut fields = Vec::new();
        while fields.is_empty() || self.eat(",") {
            let name = self.name()?;
            self.eat(":");
            let kind = self.type_within(level)?;
            fields.push(Field::new(name, kind, true));
            self.eat("NOT NULL");
            self.after("COMMENT", Self::text)?;
        }
        Ok(fields.into())
    }
}
