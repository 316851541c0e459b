//! Searches a file for the first string that shows whether dates have the day or the month first.

use std::cell::OnceCell;
use std::sync::Arc;

use crate::base::{Mutex, Result};
use crate::io::dates::{DateFormats, Evidence, ShownOrder};
use crate::io::format::OpenSplit;
use crate::io::input::ListedFile;

/// No date is longer.
const MOST_BYTES: usize = 100;

/// What the latest file with several splits has shown. Tasks run roughly in order.
#[derive(Default)]
pub struct LatestDayOrder(Mutex<Option<(Arc<ListedFile>, Evidence)>>);

/// How the dates of one split are read.
pub struct SplitDates<'s> {
    pub formats: &'s DateFormats,
    split: &'s OpenSplit<'s>,
    latest: &'s LatestDayOrder,
    own: OnceCell<Evidence>,
}

impl<'s> SplitDates<'s> {
    pub fn new(
        formats: &'s DateFormats,
        split: &'s OpenSplit<'s>,
        latest: &'s LatestDayOrder,
    ) -> Self {
        Self {
            formats,
            split,
            latest,
            own: OnceCell::new(),
        }
    }

    pub fn day_order(&self) -> &Evidence {
        self.own.get_or_init(|| {
            let find = || find(self.split).map_err(|error| error.to_string());
            if self.split.is_whole_file() {
                return find();
            }
            let (mut latest, own) = (self.latest.0.lock(), self.split.content.file());
            match &*latest {
                Some((file, evidence)) if Arc::ptr_eq(file, own) => evidence.clone(),
                _ => latest.insert((Arc::clone(own), find())).1.clone(),
            }
        })
    }
}

/// Works on bytes, since a file may be one line of any length.
fn find(split: &OpenSplit<'_>) -> Result<Option<ShownOrder>> {
    let content = &split.content;
    let mut stream = content.stream(content.whole())?;
    let (mut block, mut string) = (vec![0; 16 << 10], Vec::new());
    let (mut is_in_string, mut is_escaped) = (false, false);
    loop {
        split.task.check()?;
        let count = content.read(&mut stream, &mut block)?;
        for &byte in &block[..count] {
            let was_escaped = std::mem::take(&mut is_escaped);
            match byte {
                b'\n' | b'\r' => is_in_string = false,
                b'"' if !is_in_string => {
                    is_in_string = true;
                    string.clear();
                }
                _ if !is_in_string => {}
                b'\\' if !was_escaped => is_escaped = true,
                b'"' if !was_escaped => {
                    is_in_string = false;
                    if let Some(shown) = str::from_utf8(&string).ok().and_then(ShownOrder::by) {
                        return Ok(Some(shown));
                    }
                }
                _ if string.len() < MOST_BYTES => string.push(byte),
                _ => {}
            }
        }
        if count < block.len() {
            return Ok(None);
        }
    }
}
