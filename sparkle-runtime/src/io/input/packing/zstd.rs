//! Reads zstd frames one after another, and holds each to what its header declares.

use std::io::{self, BufRead, Read};

use zstd::stream::raw::{DParameter, Decoder, Operation};
use zstd::zstd_safe::get_frame_content_size;

use super::members::skip_padding;
use super::window::{Window, too_large};

/// The most that the library allows, and that `zstd --long=31` asks for.
const WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

const HEADER_BYTES: usize = 18;

pub struct ZstdReader<R> {
    source: R,
    decoder: Decoder<'static>,
    window: Window,
    /// The start of the current frame. It is empty between frames.
    header: Vec<u8>,
    /// How much text that frame has given.
    unpacked: u64,
}

impl<R: BufRead> ZstdReader<R> {
    pub fn new(source: R, window: Window) -> io::Result<Self> {
        let mut decoder = Decoder::new()?;
        decoder.set_parameter(DParameter::WindowLogMax(WINDOW_LOG))?;
        Ok(Self {
            source,
            decoder,
            window,
            header: Vec::new(),
            unpacked: 0,
        })
    }

    /// The system gives a window its pages only as text fills them, so a short text needs few.
    fn check_window(&mut self) -> io::Result<()> {
        let declared = match self.header[..] {
            [_, _, _, _, flags, size, ..] if flags & 0x20 == 0 => {
                (8 + u64::from(size & 7)) << (7 + (size >> 3))
            }
            _ => self.declared_len().unwrap_or(0),
        };
        if self.window.grow_to(declared.min(self.unpacked)) {
            return Ok(());
        }
        let what = format!("its zstd window of {} MiB", declared >> 20);
        Err(too_large(&self.window, &what))
    }

    fn declared_len(&self) -> Option<u64> {
        get_frame_content_size(&self.header).ok()?
    }

    /// The library misses a frame that ends early with an empty block.
    fn end_frame(&mut self) -> io::Result<()> {
        if let Some(declared) = self.declared_len().filter(|&len| len != self.unpacked) {
            let held = self.unpacked;
            let problem = format!("a frame declares {declared} bytes, but holds {held}");
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        self.header.clear();
        self.unpacked = 0;
        Ok(())
    }
}

impl<R: BufRead> Read for ZstdReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() && (!self.header.is_empty() || skip_padding(&mut self.source)?) {
            let input = self.source.fill_buf()?;
            let step = self.decoder.run_on_buffers(input, buffer)?;
            if input.is_empty() && step.bytes_written == 0 && step.remaining > 0 {
                let kind = io::ErrorKind::UnexpectedEof;
                return Err(io::Error::new(kind, "incomplete frame"));
            }
            let wanted = step.bytes_read.min(HEADER_BYTES - self.header.len());
            self.header.extend(&input[..wanted]);
            self.source.consume(step.bytes_read);
            self.unpacked += step.bytes_written as u64;
            self.check_window()?;
            if step.remaining == 0 {
                self.end_frame()?;
            }
            if step.bytes_written > 0 {
                return Ok(step.bytes_written);
            }
        }
        Ok(0)
    }
}
