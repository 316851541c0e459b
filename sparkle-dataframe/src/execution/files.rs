//! The files of a table during one query, less those that their `key=value` folders rule out.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, AsArray, BooleanArray, RecordBatch};
use datafusion::arrow::compute::filter_record_batch;
use datafusion::arrow::datatypes::{Field, SchemaRef};
use datafusion::catalog::Session;
use datafusion::common::DFSchema;
use datafusion::logical_expr::Expr;
use sparkle_runtime::__private::external::{self, ListedFile};
use sparkle_runtime::{Result, SparkleContext};

use super::{Pieces, batch_of};
use crate::error::{EngineResult, carried};

pub struct Files {
    pub context: SparkleContext,
    pub folders: Folders,
    pub format: FileFormat,
}

pub enum FileFormat {
    Text(Box<dyn Fn(ChosenFiles) -> Result<Arc<dyn Pieces>> + Send + Sync>),
    Parquet {
        /// Whether the user has asked for microseconds, whatever a file holds.
        drops_nanoseconds: bool,
    },
}

/// The columns whose values come from the folders above each file.
#[derive(Clone)]
pub struct Folders {
    pub schema: SchemaRef,
    /// Where each stands among the table's columns.
    pub positions: Vec<usize>,
    /// One value for each file.
    pub values: fn(&[ListedFile], &Field) -> Result<ArrayRef>,
}

impl Folders {
    /// Which of these columns stands at `position` of the table.
    pub fn index_of(&self, position: usize) -> Option<usize> {
        self.positions.iter().position(|own| *own == position)
    }
}

pub struct ChosenFiles {
    pub files: Vec<ListedFile>,
    /// A row for each file.
    pub folder_values: RecordBatch,
}

impl Files {
    pub fn choose(
        &self,
        paths: &[PathBuf],
        filters: &[Expr],
        state: &dyn Session,
    ) -> EngineResult<ChosenFiles> {
        let listings = state.config().get_extension::<Listings>();
        let files = match listings.as_ref().and_then(|listings| listings.0.get(paths)) {
            Some(files) => files.clone(),
            None => external::list_below_matches(paths, &self.context).map_err(carried)?,
        };
        let Folders { schema, values, .. } = &self.folders;
        let values = schema.fields().iter().map(|field| values(&files, field));
        let values = values.collect::<Result<_>>().map_err(carried)?;
        let mut chosen = ChosenFiles {
            folder_values: batch_of(schema, values, files.len()).map_err(carried)?,
            files,
        };
        for filter in filters {
            // The query applies each filter again, so one that fails here need not fail there.
            if let Some(passes) = chosen.test(filter, state) {
                let mut flags = passes.iter();
                chosen.files.retain(|_| flags.next() == Some(Some(true)));
                chosen.folder_values = filter_record_batch(&chosen.folder_values, &passes)?;
            }
        }
        Ok(chosen)
    }
}

impl ChosenFiles {
    /// `None` unless the folders alone decide the filter.
    fn test(&self, filter: &Expr, state: &dyn Session) -> Option<BooleanArray> {
        let values = &self.folder_values;
        if values.num_columns() == 0 || filter.is_volatile() {
            return None;
        }
        let schema = DFSchema::try_from(values.schema()).ok()?;
        let test = state.create_physical_expr(filter.clone(), &schema).ok()?;
        let passes = test.evaluate(values).ok()?.into_array(values.num_rows());
        passes.ok()?.as_boolean_opt().cloned()
    }
}

/// A query lists each input once, so that all its scans of that input see the same files.
#[derive(Default)]
pub struct Listings(HashMap<Vec<PathBuf>, Vec<ListedFile>>);

impl Listings {
    /// Also hashes the files' names and versions.
    pub fn add(
        &mut self,
        paths: &[PathBuf],
        context: &SparkleContext,
        hasher: &mut impl Hasher,
    ) -> Result<()> {
        if !self.0.contains_key(paths) {
            let files = external::list_below_matches(paths, context)?;
            files.hash(hasher);
            self.0.insert(paths.to_vec(), files);
        }
        Ok(())
    }
}
