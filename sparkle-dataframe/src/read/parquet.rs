//! Parquet files as a table: their columns and their size.

use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, Fields, TimeUnit};
use futures::TryStreamExt;
use sparkle_runtime::__private::external;
use sparkle_runtime::Result;

use super::Input;
use crate::error::{invalid_data, quoted};
use crate::execution::parquet::{
    LEAST_PIECE_BYTES, Nanoseconds, check_fields, footers, spark_fields, unreadable,
};
use crate::execution::{FileFormat, Files, Size, Source, Table};
use crate::{Dialect, types};

/// What a cell is taken to hold in memory, at least. Its size in the file says little.
const BYTES_PER_CELL: usize = 16;

/// What the footers say together.
#[derive(Default)]
struct Survey {
    fields: Fields,
    rows: usize,
}

pub fn table(input: Input) -> Result<Table> {
    let given = input.given_for_files();
    if input.files.is_empty() && given.is_none() {
        return Err(invalid_data(format!(
            "{} holds no Parquet file to take the columns from",
            external::without_secrets(&input.paths[0])
        )));
    }
    let engine = &input.session.engine;
    let mut footers = footers(input.files.clone(), &engine.state());
    let nanoseconds = match input.session.dialect {
        Dialect::DataFusion => Nanoseconds::Kept,
        Dialect::Spark => Nanoseconds::AsMicroseconds,
    };
    let survey = engine.finish(async move {
        let mut survey = Survey::default();
        while let Some(footer) = footers.try_next().await? {
            let (stored, failed) = (footer.stored.fields(), |error| {
                unreadable(&footer.reader.file, error)
            });
            survey.rows += footer.metadata.file_metadata().num_rows().max(0) as usize;
            match &given {
                Some(given) => check_fields(stored, given).map_err(failed)?,
                None => {
                    survey.fields =
                        merged_fields(&survey.fields, &spark_fields(stored, nanoseconds))
                            .map_err(failed)?;
                }
            }
        }
        survey.fields = given.unwrap_or(survey.fields);
        Ok(survey)
    })?;
    let (schema, folders) = input.with_folders(&survey.fields)?;
    let lengths = || input.files.iter().map(|file| file.len());
    let cells = survey.rows.saturating_mul(schema.fields().len());
    let size = Size {
        pieces: lengths()
            .map(|len| len.div_ceil(LEAST_PIECE_BYTES) as usize)
            .sum(),
        rows: survey.rows,
        bytes: (lengths().sum::<u64>() as usize * 2).max(cells.saturating_mul(BYTES_PER_CELL)),
    };
    Ok(Table {
        schema,
        size,
        source: Source::Files(Files {
            context: engine.context.clone(),
            folders,
            format: FileFormat::Parquet {
                drops_nanoseconds: input.given.is_some(),
            },
        }),
        paths: input.paths,
    })
}

fn merged_fields(earlier: &Fields, own: &Fields) -> Result<Fields> {
    if earlier == own {
        return Ok(earlier.clone());
    }
    let mut fields = earlier.to_vec();
    for (index, field) in own.iter().enumerate() {
        let name = quoted(field.name());
        if own[..index]
            .iter()
            .any(|other| other.name() == field.name())
        {
            return Err(invalid_data(format!("it has two columns named {name}")));
        }
        let Some((position, known)) = earlier.find(field.name()) else {
            fields.push(Arc::clone(field));
            continue;
        };
        let kind = merged(known.data_type(), field.data_type()).ok_or_else(|| {
            invalid_data(format!(
                "its column {name} is of type {}, and that of an earlier file is of type {}",
                types::name(field.data_type()),
                types::name(known.data_type())
            ))
        })?;
        fields[position] = Field::new(field.name(), kind, true).into();
    }
    Ok(fields.into())
}

/// The type that holds all values of both, if they are of one sort.
fn merged(one: &DataType, other: &DataType) -> Option<DataType> {
    use DataType as T;
    Some(match (one, other) {
        _ if one == other => one.clone(),
        (T::Null, kind) | (kind, T::Null) => kind.clone(),
        (T::Struct(one), T::Struct(other)) => T::Struct(merged_fields(one, other).ok()?),
        (T::List(one), T::List(other)) => {
            types::list_of(merged(one.data_type(), other.data_type())?, true)
        }
        _ if let (Some(one), Some(other)) = (types::entry(one), types::entry(other)) => {
            types::map_of(
                merged(one.0.data_type(), other.0.data_type())?,
                merged(one.1.data_type(), other.1.data_type())?,
            )
        }
        (T::Timestamp(_, zone), T::Timestamp(_, own)) if zone == own => {
            T::Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        (T::Duration(_), T::Duration(_)) => T::Duration(TimeUnit::Microsecond),
        (T::UInt64, whole) | (whole, T::UInt64) if whole.is_integer() => T::Decimal128(20, 0),
        _ if one.is_integer() && other.is_integer() || one.is_floating() && other.is_floating() => {
            std::cmp::max_by_key(one, other, |kind| kind.primitive_width()).clone()
        }
        _ => {
            let (one, other) = (digits(one)?, digits(other)?);
            let (whole, places) = (one.0.max(other.0), one.1.max(other.1));
            // A value that then has too many digits is an error when it is read.
            T::Decimal128((whole + places).min(38) as u8, places)
        }
    })
}

/// Before and after the point.
fn digits(kind: &DataType) -> Option<(i8, i8)> {
    match *kind {
        DataType::Int8 => Some((3, 0)),
        DataType::Int16 => Some((5, 0)),
        DataType::Int32 => Some((10, 0)),
        DataType::Int64 | DataType::UInt64 => Some((20, 0)),
        DataType::Decimal128(precision, scale) => Some((precision as i8 - scale, scale)),
        _ => None,
    }
}
