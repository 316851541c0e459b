//! The `save_as_*` actions. Each task writes one `part` into a staging folder, which takes the
//! `target`'s place in one step once all have succeeded.

mod csv;
mod csv_cell;
mod finisher;
mod float;
mod json;
mod options;
mod part;
mod plain_json;
pub(crate) mod target;
mod text;

pub use csv::{SaveCsv, save_as_csv};
pub use json::{SaveJson, save_as_json};
pub use options::{SaveMode, SaveOptions};
pub use text::{SaveText, save_as_text_file};

use std::path::{Path, PathBuf};

use crate::base::Result;
use crate::dataset::Fused;
use crate::engine::Task;
use crate::engine::metrics::JobLog;
use crate::engine::peers::on_leader;
use crate::ops::actions::each_partition;
use finisher::Finisher;
use part::OutputPart;
use target::Staging;

pub const DEFAULT_SAVE_MODE: SaveMode = SaveMode::ErrorIfExists;

fn save<K>(
    input: &Fused<'_, K>,
    (target, extension): (&Path, &str),
    options: &SaveOptions,
    open: &(dyn Fn(OutputPart) -> K + Sync),
    close: fn(K) -> OutputPart,
) -> Result<()> {
    let doing = |verb| format!("{verb} the output {}", target.display());
    let (context, mut staging) = (&input.vertex.context, None);
    let mut output = on_leader(
        || doing("beginning"),
        || {
            let staging = staging.insert(Staging::begin(target, options.mode, context)?);
            Ok(staging.output_address())
        },
    )?;
    output.connect(context)?;
    let open = |task: &Task| {
        // All names have one length, so that they sort in the order of their partitions.
        let last = task
            .job()
            .planned(input.vertex.id)
            .layout
            .partitions
            .saturating_sub(1);
        let digits = last.to_string().len().max(5);
        let name = format!("part-{:0digits$}{extension}", task.partition());
        OutputPart::create((target, &output), name, options.compression).map(open)
    };
    let names = Finisher::during(&|finisher| {
        each_partition(input, &open, &|sink| {
            let part = close(sink);
            let name = part.name();
            finisher.finish(part.close()?).map(|()| name)
        })
    })?;
    let files: Vec<_> = names.into_iter().map(PathBuf::from).collect();
    on_leader(
        || doing("committing"),
        || staging.map_or(Ok(()), |staging| staging.commit(&files)),
    )
    .inspect_err(JobLog::fail_latest)
}
