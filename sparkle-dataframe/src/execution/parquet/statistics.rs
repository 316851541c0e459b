//! What a footer says of its rows. Joins are ordered by it, and `count`, `min` and `max` may be
//! answered from it, so only what holds for the table's own types is passed on.

use datafusion::arrow::datatypes::{DataType, Schema};
use datafusion::common::stats::Precision;
use datafusion::common::{ColumnStatistics, ScalarValue, Statistics};
use datafusion::datasource::physical_plan::parquet::metadata::DFParquetMetadata;
use datafusion::datasource::table_schema::TableSchema;

use super::file::Footer;
use super::stored_types::LEGACY_DATES;
use crate::error::EngineResult;

/// Of the columns that are not `wanted`, nothing is known.
pub fn of_file(
    footer: &Footer,
    layout: &TableSchema,
    wanted: &[usize],
) -> EngineResult<Statistics> {
    let fields = layout.file_schema().fields();
    let is_as_stored = |position: &usize| {
        fields.get(*position).is_some_and(|field| {
            let stored = footer.stored.field_with_name(field.name());
            !field.data_type().is_nested()
                && stored.is_ok_and(|stored| stored.data_type() == field.data_type())
        })
    };
    let known = Vec::from_iter(wanted.iter().copied().filter(is_as_stored));
    let schema = Schema::project(layout.file_schema(), &known)?.into();
    let rows = footer
        .metadata
        .row_groups()
        .iter()
        .map(|group| group.num_rows() as usize);
    let mut statistics =
        Statistics::new_unknown(layout.table_schema()).with_num_rows(Precision::Exact(rows.sum()));
    // It fails if the writer has stored a type that Arrow does not know.
    let Ok(found) = DFParquetMetadata::statistics_from_parquet_metadata(&footer.metadata, &schema)
    else {
        return Ok(statistics);
    };
    for (position, column) in known.into_iter().zip(found.column_statistics) {
        let kind = fields[position].data_type();
        // A range of floats leaves out NaN, and one of texts may be cut short.
        let has_true_range = kind.is_integer()
            || kind.is_decimal()
            || *kind == DataType::Date32 && !footer.stored.metadata().contains_key(LEGACY_DATES);
        let bound = |bound: Precision<ScalarValue>| match bound.get_value() {
            Some(value) if has_true_range && !value.is_null() && value.data_type() == *kind => {
                bound
            }
            _ => Precision::Absent,
        };
        statistics.column_statistics[position] = ColumnStatistics {
            min_value: bound(column.min_value),
            max_value: bound(column.max_value),
            distinct_count: column.distinct_count.to_inexact(),
            ..column
        };
    }
    Ok(statistics)
}
