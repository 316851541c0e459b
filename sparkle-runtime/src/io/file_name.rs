//! `.with_file_name()`: each record of a source, paired with the path of its file.

use super::format::{FileSource, Format, OpenSplit};
use super::input::{Content, Splits, SplitsPreview};
use crate::base::Result;
use crate::dataset::{Lend, Lending, Lent};

/// A source of the pairs `(path, record)`, made by `.with_file_name()` of the source `S`.
#[must_use = "a source does nothing until a pipeline reads it"]
#[derive(Clone, Debug)]
pub struct WithFileName<S>(pub(super) S);

/// A format whose batches can be lent for less than their whole life, as a path beside them is.
pub trait Shorten: Format {
    fn shorten<'long: 'short, 'short>(batch: Lent<'long, Self>) -> Lent<'short, Self>
    where
        Self: 'long;
}

/// The format `F`, with a path before each record.
#[derive(Clone)]
pub struct NamingFormat<F>(F);

impl<F: Clone> FileSource<F> {
    pub(super) fn naming(&self) -> FileSource<NamingFormat<F>> {
        FileSource {
            context: self.context.clone(),
            options: self.options.clone(),
            bad_records: self.bad_records.clone(),
            format: NamingFormat(self.format.clone()),
        }
    }
}

impl<'r, F: Shorten> Lend<'r> for NamingFormat<F> {
    type Batch = NamedRecords<'r, Lent<'r, F>>;
}

impl<F: Shorten> Format for NamingFormat<F> {
    type PerJob = F::PerJob;
    type PerTask = F::PerTask;

    fn check(&self) -> Result<()> {
        self.0.check()
    }

    fn may_split(&self, content: &Content) -> Result<bool> {
        self.0.may_split(content)
    }

    fn start_job(&self, splits: &Splits) -> F::PerJob {
        self.0.start_job(splits)
    }

    fn preview(&self, splits: &SplitsPreview<'_>, job: &F::PerJob) -> Result<()> {
        self.0.preview(splits, job)
    }

    fn read<'s>(
        &'s self,
        split: &OpenSplit<'_>,
        job: &F::PerJob,
        buffers: &mut F::PerTask,
        consume: &'s mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let path = split.content.file().path().to_string_lossy();
        self.0.read(split, job, buffers, &mut |records| {
            consume(NamedRecords {
                path: &path,
                records: F::shorten(records),
            })
        })
    }
}

/// A batch of one file's records.
pub struct NamedRecords<'r, B> {
    pub(super) path: &'r str,
    pub(super) records: B,
}

impl<B: Iterator> Lending for NamedRecords<'_, B> {}

impl<'r, B: Iterator> Iterator for NamedRecords<'r, B> {
    type Item = (&'r str, B::Item);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        Some((self.path, self.records.next()?))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.records.size_hint()
    }
}

/// Gives `.with_file_name()` to a source that `file_source!` has made.
macro_rules! with_file_name {
    ($name:ident $(<$row:ident>)?, $format:ty) => {
        impl$(<$row>)? $name$(<$row>)? {
            /// Makes each record a pair `(path, record)`, with the path of its file as a `&str`.
            /// It comes after all other options.
            pub fn with_file_name(self) -> $crate::io::WithFileName<Self> {
                $crate::io::WithFileName(self)
            }
        }

        impl$(<$row: serde::de::DeserializeOwned>)? $crate::io::file_name::Shorten for $format {
            #[inline(always)]
            fn shorten<'long: 'short, 'short>(
                batch: $crate::dataset::Lent<'long, Self>,
            ) -> $crate::dataset::Lent<'short, Self>
            where
                Self: 'long,
            {
                batch
            }
        }

        #[diagnostic::do_not_recommend]
        impl<'a $(, $row: serde::de::DeserializeOwned + 'a)?> $crate::dataset::AsInput<'a>
            for $crate::io::WithFileName<$name$(<$row>)?>
        {
            type Source =
                $crate::io::format::FileSource<$crate::io::file_name::NamingFormat<$format>>;

            fn as_input(
                &self,
                site: &'static $crate::base::Site,
            ) -> $crate::dataset::Input<'a, Self::Source> {
                let source = &self.0.source;
                $crate::dataset::Input::root(&source.context, site, source.naming())
            }
        }
    };
}

pub(super) use with_file_name;
