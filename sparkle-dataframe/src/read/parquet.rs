//! Parquet files as a table: their columns and their size.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields, Schema};
use datafusion::datasource::file_format::FileFormat;
use datafusion::object_store::ObjectStore;
use sparkle_runtime::Result;

use crate::error::{EngineResult, Explain, carried, invalid_data, within};
use crate::execution::parquet::{format, list, pieces};
use crate::execution::{Engine, Size, Source, Table};

/// What a cell is taken to hold in memory, at least. Its size in the file says little.
const BYTES_PER_CELL: usize = 16;

pub fn table(engine: &Engine, paths: Vec<PathBuf>) -> Result<Table> {
    let (state, context) = (engine.state(), engine.context.clone());
    engine.finish(async move {
        let (format, listed) = (format(&state), list(&paths, &context).await?);
        let (files, store) = (&listed.files, Arc::clone(&listed) as Arc<dyn ObjectStore>);
        let (mut schema, mut rows) = (None::<Schema>, 0);
        for (own_file, file) in files {
            let add = async {
                let own = format
                    .infer_schema(&state, &store, std::slice::from_ref(file))
                    .await?;
                let statistics = format
                    .infer_stats(&state, &store, Arc::clone(&own), file)
                    .await?;
                rows += statistics.num_rows.get_value().unwrap_or(&0);
                let own = Schema::new(all_nullable(own.fields()));
                schema = Some(Schema::try_merge(schema.take().into_iter().chain([own]))?);
                EngineResult::Ok(())
            };
            add.await
                .explained()
                .map_err(|error| unreadable(own_file.path(), error))
                .map_err(carried)?;
        }
        let schema = schema.ok_or_else(|| {
            let message = format!(
                "{} holds no Parquet file to take the columns from",
                paths[0].display()
            );
            carried(invalid_data(message))
        })?;
        let stored: u64 = files.iter().map(|(_, file)| file.size).sum();
        let size = Size {
            pieces: pieces(&listed).len(),
            rows,
            bytes: (stored as usize * 2).max(rows * schema.fields().len() * BYTES_PER_CELL),
        };
        Ok(Table {
            schema: Arc::new(schema),
            size,
            paths,
            source: Source::Parquet(context),
        })
    })
}

fn unreadable(path: &Path, error: sparkle_runtime::Error) -> sparkle_runtime::Error {
    within(
        format_args!("cannot read {} as Parquet", path.display()),
        error,
    )
}

/// As in Spark, whatever a file declares: the next file may hold nulls, or lack the column.
fn all_nullable(fields: &Fields) -> Fields {
    fields.iter().map(nullable).collect()
}

fn nullable(field: &FieldRef) -> FieldRef {
    let kind = match field.data_type() {
        DataType::Struct(fields) => DataType::Struct(all_nullable(fields)),
        DataType::List(element) => DataType::new_list(nullable(element).data_type().clone(), true),
        DataType::Dictionary(_, value) => DataType::clone(value),
        other => other.clone(),
    };
    Arc::new(Field::new(field.name(), kind, true))
}
