//! Reads gzip members or bzip2 streams one after another. Tapes and `dd` pad them with zeros.

use std::io::{self, BufRead, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;

type RawBytes<'s> = Box<dyn BufRead + Send + 's>;

/// Unpacks one member, and reads no further.
pub trait MemberDecoder: Read {
    fn source(&mut self) -> &mut dyn BufRead;

    fn start_next(&mut self);
}

impl MemberDecoder for GzDecoder<RawBytes<'_>> {
    fn source(&mut self) -> &mut dyn BufRead {
        self.get_mut()
    }

    fn start_next(&mut self) {
        let source = std::mem::replace(self.get_mut(), Box::new(io::empty()));
        self.reset(source);
    }
}

impl MemberDecoder for BzDecoder<RawBytes<'_>> {
    fn source(&mut self) -> &mut dyn BufRead {
        self.get_mut()
    }

    fn start_next(&mut self) {
        *self = Self::new(std::mem::replace(self.get_mut(), Box::new(io::empty())));
    }
}

/// All the members of a file.
pub struct Members<D>(D);

impl<D> Members<D> {
    pub fn new(first: D) -> Self {
        Self(first)
    }
}

impl<D: MemberDecoder> Read for Members<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            if count > 0 || buffer.is_empty() || !skip_padding(self.0.source())? {
                return Ok(count);
            }
            self.0.start_next();
        }
    }
}

/// Tells whether anything follows the zeros.
pub fn skip_padding(source: &mut dyn BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}
