//! `sc.whole_text_files`: each file as one record.

use super::input::{Blocks, Content, IntoPaths, ReadOptions, Splits, source_options, too_long};
use crate::base::meter::{self, Counter};
use crate::base::{Layout, Result, Site};
use crate::dataset::{AsInput, Input, Lend, Lent, Source};
use crate::engine::{At, Operation, Origin, Plan, SparkleContext};

/// Whole files as the source of a pipeline. See [`SparkleContext::whole_text_files`].
#[derive(Clone, Debug)]
#[must_use = "a source does nothing until a pipeline reads it"]
pub struct WholeTextFiles {
    context: SparkleContext,
    options: ReadOptions,
}

impl SparkleContext {
    /// A source of one `(path, content)` pair of `&str` for each file. Files are found, unpacked
    /// and decoded as by [`text_file`](Self::text_file), and keep their line ends.
    pub fn whole_text_files(&self, path: impl IntoPaths) -> WholeTextFiles {
        WholeTextFiles {
            context: self.clone(),
            options: ReadOptions::new("whole_text_files", &path),
        }
    }
}

impl WholeTextFiles {
    source_options!();
}

impl Operation for WholeTextFiles {
    fn plan(&self, _: &[Layout]) -> Result<Plan> {
        let splits = Splits::plan(&self.options, &|_| Ok(false))?;
        Ok(Plan::new(splits.layout()).with_state(splits))
    }
}

impl<'r> Lend<'r> for WholeTextFiles {
    type Batch = std::iter::Once<(&'r str, &'r str)>;
}

impl Source for WholeTextFiles {
    fn read(
        &self,
        at: At<'_>,
        consume: &mut dyn FnMut(Lent<'_, Self>) -> Result<()>,
    ) -> Result<()> {
        let splits = at.planned.state::<Splits>();
        let mut text = String::new();
        for piece in &splits.pieces[splits.of_partition(at.partition)] {
            let content = Content::open(&piece.file, &self.options)?;
            let mut blocks = Blocks::new(&content, content.whole())?;
            text.clear();
            while let Some(block) = blocks.next()? {
                at.task.check()?;
                if text.len() + block.len() > content.max_record_bytes {
                    return Err(content
                        .place(0)
                        .error(0, too_long("file", content.max_record_bytes)));
                }
                text.push_str(block);
            }
            meter::count(Counter::InputRecords, 1);
            meter::count(Counter::InputBytes, text.len());
            at.task.origin().set(at.task.trace(content.place(0)));
            consume(std::iter::once((
                &*piece.file.path().to_string_lossy(),
                text.as_str(),
            )))?;
            at.task.origin().set(Origin::NONE);
        }
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl<'a> AsInput<'a> for WholeTextFiles {
    type Source = Self;

    fn as_input(&self, site: &'static Site) -> Input<'a, Self> {
        Input::root(&self.context, site, self.clone())
    }
}
