//! Finds the records of a file that is not JSON Lines, holding only one at a time. Such a file may
//! be a single line of any length, so this works on bytes and not on lines.

use super::JsonLayout;
use super::rows::{MAX_DEPTH, too_deep};
use crate::base::meter::{self, Counter};
use crate::base::{Error, Result};
use crate::engine::{Locate, Task};
use crate::io::input::{
    BYTE_ORDER_MARK, Content, Stream, first_invalid, malformed, repair, too_long, warn_of_fallback,
};
use crate::io::scan::count_line_ends;

const BLOCK_BYTES: u64 = 64 << 10;

/// The text of one record, and where it starts.
pub struct ScannedValue<'t> {
    pub text: &'t str,
    pub line: u64,
    /// The bytes before the record on its first line.
    pub indent: u64,
}

/// A position in a file, and the record that is being gathered there.
pub struct ValueScanner<'c> {
    task: &'c Task,
    content: &'c Content,
    stream: Stream,
    block: Vec<u8>,
    position: usize,
    line: u64,
    column: u64,
    previous: u8,
    record: Vec<u8>,
}

type ConsumeValue<'c> = dyn FnMut(ScannedValue<'_>) -> Result<()> + 'c;

impl<'c> ValueScanner<'c> {
    pub fn new(task: &'c Task, content: &'c Content) -> Result<Self> {
        let stream = content.stream(content.whole())?;
        let (block, record) = (Vec::new(), Vec::new());
        Ok(Self {
            task,
            content,
            stream,
            block,
            position: 0,
            line: 0,
            column: 0,
            previous: 0,
            record,
        })
    }

    pub fn read(mut self, layout: JsonLayout, consume: &mut ConsumeValue<'_>) -> Result<()> {
        if layout != JsonLayout::Array {
            while self.peek_token()?.is_some() {
                self.lend_value(consume)?;
            }
            return Ok(());
        }
        match self.peek_token()? {
            None => return Ok(()),
            Some(b'[') => self.step(b'['),
            Some(_) => return Err(self.error("the file does not start with an array")),
        }
        let mut is_after_record = false;
        loop {
            match self.peek_token()? {
                None => {
                    return Err(self.error("the array never closes, so the file may be cut short"));
                }
                Some(b']') => break self.step(b']'),
                Some(b',') if is_after_record => self.step(b','),
                Some(_) if is_after_record => return Err(self.error("expected `,` or `]`")),
                Some(_) => self.lend_value(consume)?,
            }
            is_after_record = !is_after_record;
        }
        match self.peek_token()? {
            None => Ok(()),
            Some(_) => Err(self.error(
                "more follows the array. If each array is a record, set \
                 .layout(JsonLayout::Lines) or .layout(JsonLayout::Values)",
            )),
        }
    }

    #[inline]
    fn peek(&mut self) -> Result<Option<u8>> {
        if self.position == self.block.len() {
            self.refill()?;
        }
        Ok(self.block.get(self.position).copied())
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.task.check()?;
        self.block.resize(
            self.content
                .file()
                .len()
                .saturating_mul(8)
                .clamp(1, BLOCK_BYTES) as usize,
            0,
        );
        let count = self.content.read(&mut self.stream, &mut self.block)?;
        meter::count(Counter::InputBytes, count);
        self.block.truncate(count);
        self.position = 0;
        Ok(())
    }

    /// Moves past `byte`, which `peek` gave.
    #[inline]
    fn step(&mut self, byte: u8) {
        self.position += 1;
        self.column += 1;
        if matches!(byte, b'\n' | b'\r') {
            self.line += u64::from((self.previous, byte) != (b'\r', b'\n'));
            self.column = 0;
        }
        self.previous = byte;
    }

    fn peek_token(&mut self) -> Result<Option<u8>> {
        loop {
            match self.peek()? {
                Some(byte @ (b' ' | b'\t' | b'\n' | b'\r')) => self.step(byte),
                Some(0xEF) => self.skip_mark()?,
                other => return Ok(other),
            }
        }
    }

    /// Files that were joined have their byte-order marks between values.
    #[cold]
    fn skip_mark(&mut self) -> Result<()> {
        for byte in BYTE_ORDER_MARK.bytes() {
            if self.peek()? != Some(byte) {
                return Err(self.error("expected a value"));
            }
            self.position += 1;
        }
        Ok(())
    }

    fn lend_value(&mut self, consume: &mut ConsumeValue<'_>) -> Result<()> {
        let (line, indent) = (self.line, self.column);
        self.gather_value()?;
        if let Ok(text) = simdutf8::basic::from_utf8(&self.record) {
            return consume(ScannedValue { text, line, indent });
        }
        let place = self.content.place(0);
        let invalid_line =
            line + count_line_ends(&self.record[..first_invalid(&self.record).unwrap_or(0)]);
        if let Some(encoding) = self.stream.encoding {
            return Err(place.error(invalid_line, malformed(encoding)));
        }
        warn_of_fallback(self.content, || Ok(place.locate(invalid_line)));
        let mut text = String::new();
        repair(&self.record, &mut text);
        consume(ScannedValue {
            text: &text,
            line,
            indent,
        })
    }

    /// Copies the value that starts here to `record`. Only strings and brackets are followed; the
    /// parser checks the rest.
    fn gather_value(&mut self) -> Result<()> {
        let first_line = self.line;
        let content = self.content;
        let refusal = |problem: &str| content.place(0).error(first_line, problem);
        let (mut depth, mut is_in_string, mut is_escaped) = (0, false, false);
        self.record.clear();
        while let Some(byte) = self.peek()? {
            let mut closes = false;
            match byte {
                b'\n' | b'\r' if is_in_string => {
                    return Err(self.error("a string does not close on its line"));
                }
                _ if is_escaped => is_escaped = false,
                b'\\' if is_in_string => is_escaped = true,
                b'"' => (closes, is_in_string) = (is_in_string, !is_in_string),
                _ if is_in_string => {}
                b'{' | b'[' if depth == MAX_DEPTH => return Err(self.error(&too_deep())),
                b'{' | b'[' => depth += 1,
                b'}' | b']' if depth > 0 => (closes, depth) = (true, depth - 1),
                b'}' | b']' | b',' if self.record.is_empty() => {
                    return Err(self.error(&format!(
                        "expected a value, but found `{}`",
                        char::from(byte)
                    )));
                }
                b'}' | b']' | b',' | b' ' | b'\t' | b'\n' | b'\r' if depth == 0 => return Ok(()),
                _ => {}
            }
            if self.record.len() == content.max_record_bytes {
                return Err(refusal(&too_long("record", content.max_record_bytes)));
            }
            self.record.push(byte);
            self.step(byte);
            if closes && depth == 0 {
                return Ok(());
            }
        }
        if depth > 0 || is_in_string {
            return Err(refusal(
                "this record never closes, so the file may be cut short",
            ));
        }
        Ok(())
    }

    #[cold]
    fn error(&self, problem: &str) -> Error {
        self.content.place(0).error(
            self.line,
            format_args!("column {}: {problem}", self.column + 1),
        )
    }
}
