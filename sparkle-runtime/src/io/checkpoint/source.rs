//! A checkpoint as a dataset.

use std::any::type_name;
use std::fmt::Display;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::folder::{Checkpoint, no_checkpoint};
use super::part::read_blocks;
use crate::base::terminal::shown;
use crate::base::{Error, Layout, Partitioning, Result, Site, checked_partitions};
use crate::dataset::{Compute, Consumer, Emitter, Rdd};
use crate::engine::{At, Operation, Plan, SparkleContext};
use crate::io::file_system::Address;
use crate::record::codec::{Decoder, Rows, encode_unchecked, is_same_data};
use crate::record::{Record, serde_shape};

/// The dataset that reads a checkpoint's records as `T`.
pub struct CheckpointDataset<T> {
    dir: PathBuf,
    context: SparkleContext,
    /// Once set, the dataset stays this checkpoint, whatever is written to the folder later.
    opened: OnceLock<TypedCheckpoint>,
    partitioning: Partitioning,
    record: PhantomData<fn() -> T>,
}

/// A checkpoint whose stored shape is that of the type which reads it.
struct TypedCheckpoint {
    stored: Checkpoint,
    proof: Proof,
}

/// Which records must prove that reading them changed nothing.
#[derive(Clone, Copy)]
enum Proof {
    /// They were checked as they were written.
    None,
    /// The type has the stored name and shape, but its attributes may be new, or never checked.
    Sample,
    All,
}

impl Proof {
    fn is_asked_of(self, index: u64) -> bool {
        match self {
            Self::None => false,
            Self::Sample => index < 256 || index.is_multiple_of(61),
            Self::All => true,
        }
    }
}

impl<T: Record> CheckpointDataset<T> {
    pub fn just_written(
        stored: Checkpoint,
        partitioning: Partitioning,
        context: &SparkleContext,
    ) -> Self {
        Self {
            dir: stored.dir().to_owned(),
            context: context.clone(),
            opened: OnceLock::from(TypedCheckpoint {
                stored,
                proof: Proof::None,
            }),
            partitioning,
            record: PhantomData,
        }
    }

    /// Keys' hashes may differ from those of the program that wrote it, so no partitioning is kept.
    pub fn from_folder(dir: &Path, context: &SparkleContext) -> Self {
        let loaded = Self {
            dir: dir.to_owned(),
            context: context.clone(),
            opened: OnceLock::new(),
            partitioning: Partitioning::Unknown,
            record: PhantomData,
        };
        let _reported_by_the_action = loaded.open();
        loaded
    }

    pub fn into_rdd(self, site: &'static Site) -> Rdd<'static, T> {
        Rdd::new(&self.context.clone(), site, &[], Arc::new(self))
    }

    fn open(&self) -> Result<&TypedCheckpoint> {
        if let Some(opened) = self.opened.get() {
            return Ok(opened);
        }
        let dir = Address::parse(&self.dir, &self.context)?;
        let stored = Checkpoint::open(&dir)?.ok_or_else(|| no_checkpoint(&dir))?;
        let (shape, manifest) = (serde_shape::of::<T>(), &stored.manifest);
        if shape.text != manifest.shape {
            let why = format_args!("the stored shape is {}, not {}", manifest.shape, shape.text);
            return Err(self.wrong_type(&stored, &why));
        }
        let is_type_certain = shape.is_complete && manifest.type_name == type_name::<T>();
        Ok(self.opened.get_or_init(|| TypedCheckpoint {
            stored,
            proof: if is_type_certain {
                Proof::Sample
            } else {
                Proof::All
            },
        }))
    }

    fn wrong_type(&self, stored: &Checkpoint, why: &dyn Display) -> Error {
        Error::invalid_data(format!(
            "the checkpoint in {} was written from records of type `{}`, and cannot be read as \
             `{}`: {why}",
            shown(&self.dir),
            stored.manifest.type_name,
            type_name::<T>()
        ))
    }
}

impl<T: Record> Operation for CheckpointDataset<T> {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        let manifest = &self.open()?.stored.manifest;
        let parts = &manifest.parts;
        let records = (parts.iter().map(|part| part.records)).fold(0, u64::saturating_add);
        Ok(Plan::new(Layout {
            partitioning: self.partitioning.clone(),
            version: manifest.generation,
            ..Layout::of_source(checked_partitions(parts.len(), "checkpoint_file")?, records)
        }))
    }
}

impl<T: Record> Compute<T> for CheckpointDataset<T> {
    fn compute(&self, at: At<'_>, consume: &mut Consumer<'_, T>) -> Result<()> {
        let opened = self.open()?;
        let stored = &opened.stored;
        let (address, part) = (
            stored.part_address(at.partition),
            stored.manifest.parts[at.partition],
        );
        let (mut again, mut index) = (Vec::new(), 0);
        Emitter::run(at.task, consume, &mut |out| {
            read_blocks(&address, part, &mut |records, block| {
                let mut decoder = Decoder::new(block);
                for _ in 0..records {
                    let before = decoder.rest();
                    let record: T =
                        (decoder.read()).map_err(|why| self.wrong_type(stored, &why))?;
                    if opened.proof.is_asked_of(index) {
                        let bytes = &before[..before.len() - decoder.rest().len()];
                        if !gives_again(&record, bytes, &mut again) {
                            let why = "a record would lose or change some of its data";
                            return Err(self.wrong_type(stored, &why));
                        }
                    }
                    index += 1;
                    out.emit_untraced(record)?;
                }
                Ok(())
            })
        })
    }
}

/// Whether `record` is stored as `bytes`, now or before its type gained the derive.
fn gives_again<T: Record>(record: &T, bytes: &[u8], again: &mut Vec<u8>) -> bool {
    [Rows::Stamped, Rows::Serde].into_iter().any(|rows| {
        again.clear();
        encode_unchecked(record, rows, again).is_ok() && is_same_data(bytes, again)
    })
}
