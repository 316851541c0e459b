//! What the engine tells whoever shows its state. `ui` implements this.
//!
//! Jobs are not told of: an observer reads them from the `Monitor` when it wants them.

use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use crate::base::Site;
use crate::record::table::value_text::ValueText;
use crate::storage::Cache;

/// Follows one context. Times count from the context's start.
pub(crate) trait Observer: Send + Sync + RefUnwindSafe {
    /// Whether someone may look while a stage runs.
    fn is_live(&self) -> bool;
    fn dataset_persisted(&self, site: &'static Site, cache: &Arc<Cache>);
    fn accumulator_named(&self, accumulator: Arc<dyn Shown>, now: Duration);
    fn stage_ended(&self, now: Duration);
    /// What the observers in a cluster's other processes should `hear` when a stage ends.
    fn tell(&self) -> String;
    fn hear(&self, told: &str);
}

/// An accumulator of any type.
pub(crate) trait Shown: Send + Sync {
    fn name(&self) -> String;
    fn value(&self) -> ValueText;
}
