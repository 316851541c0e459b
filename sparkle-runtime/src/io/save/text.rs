//! `save_as_text_file`.

use std::fmt::{self, Display, Write};
use std::path::Path;

use super::SaveOptions;
use super::line_format::{LineFormat, LineKind};
use super::part::{OutputPart, save_lines};
use crate::base::{Error, Result, Site};
use crate::dataset::Fused;

/// What can be saved as a line. `How` only keeps the impls apart, and is always inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be saved as a line of text",
    note = "a line must implement `Display`, or be a tuple or `Vec` of such types",
    note = "`map` each record to a `String` first, or use `save_as_csv` or `save_as_json`"
)]
pub trait Line<How> {
    fn write(&self, out: &mut impl Write) -> fmt::Result;
}

#[diagnostic::do_not_recommend]
impl<T: Display> Line<()> for T {
    #[inline]
    fn write(&self, out: &mut impl Write) -> fmt::Result {
        write!(out, "{self}")
    }
}

#[diagnostic::do_not_recommend]
impl<T: Line<How>, How> Line<[How; 0]> for Vec<T> {
    fn write(&self, out: &mut impl Write) -> fmt::Result {
        out.write_char('[')?;
        for (index, item) in self.iter().enumerate() {
            out.write_str(if index == 0 { "" } else { ", " })?;
            item.write(out)?;
        }
        out.write_char(']')
    }
}

/// Tuples are written as Spark writes them: `(a,1)`.
macro_rules! tuple_lines {
    ($(($($part:ident $how:ident $index:tt),+))*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($part: Line<$how>, $how),+> Line<($($how),+)> for ($($part),+) {
            fn write(&self, out: &mut impl Write) -> fmt::Result {
                $(
                    out.write_char(if $index == 0 { '(' } else { ',' })?;
                    self.$index.write(out)?;
                )+
                out.write_char(')')
            }
        }
    )*};
}

tuple_lines! {
    (A HowA 0, B HowB 1)
    (A HowA 0, B HowB 1, C HowC 2)
    (A HowA 0, B HowB 1, C HowC 2, D HowD 3)
    (A HowA 0, B HowB 1, C HowC 2, D HowD 3, E HowE 4)
    (A HowA 0, B HowB 1, C HowC 2, D HowD 3, E HowE 4, F HowF 5)
}

struct Appender<'b>(&'b mut Vec<u8>);

impl Write for Appender<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.extend_from_slice(text.as_bytes());
        Ok(())
    }
}

pub struct SaveText(OutputPart);

impl SaveText {
    #[inline]
    pub fn push<How>(&mut self, record: impl Line<How>) -> Result<()> {
        let written = record.write(&mut Appender(&mut self.0.buffer));
        written.map_err(|_| self.0.refusal("its `Display` failed"))?;
        self.0.record_done()
    }
}

pub fn save_as_text_file(
    input: Fused<'_, SaveText>,
    _: &Site,
    path: impl AsRef<Path>,
    options: impl Into<SaveOptions>,
) -> Result<()> {
    let (path, options) = (path.as_ref(), &options.into());
    options.refuse_csv_options("save_as_text_file")?;
    if !options.partition_by.is_empty() {
        return Err(Error::invalid_argument(
            "save_as_text_file: a line has no fields to partition by. Use save_as_csv or save_as_json",
        ));
    }
    save_lines(
        &input,
        (path, options),
        LineFormat::new(LineKind::Text, path, options)?,
        &|part| Ok(SaveText(part)),
        |sink, finisher| sink.0.close(finisher),
    )
}
