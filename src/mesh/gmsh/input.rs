//! A cursor over the bytes of a file, which reads numbers as text or in binary.
//!
//! Every read consumes input or fails. So a loop that runs to a count from the file, and stores only what it has
//! read, takes time and memory in proportion to the file whatever the count claims.

use crate::{Error, Result};
use dualform_runtime::reference::Point;

/// How a binary file stores numbers. An `int` has four bytes and a `double` eight.
#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub big_endian: bool,
    /// The bytes of a count or a tag: 4 or 8.
    pub width: usize,
}

pub(super) struct Input<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the last thing that was read starts.
    last: usize,
    /// The encoding of the file, unless it is text.
    pub binary: Option<Binary>,
    /// The encoding at the cursor.
    here: Option<Binary>,
    /// The first record of this section that did not end with a line.
    ragged: Option<(usize, &'static str)>,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Input<'a> {
        Input { bytes, at: 0, last: 0, binary: None, here: None, ragged: None }
    }

    /// Moves to the body of the next section and returns its name. As in Gmsh, text between sections is ignored.
    pub fn next_section(&mut self) -> Option<&'a [u8]> {
        self.ragged = None;
        while self.at < self.bytes.len() {
            let heading = self.line().trim_ascii().strip_prefix(b"$");
            if let Some(name) = heading.and_then(|rest| rest.split(u8::is_ascii_whitespace).next()) {
                return Some(name);
            }
        }
        None
    }

    /// Reads a part that is text even in a binary file.
    pub fn with_text<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.here = None;
        let value = read(self);
        self.here = self.binary;
        value
    }

    /// Reads the line that closes a section.
    pub fn close(&mut self, name: &[u8]) -> Result<()> {
        let word = self.word();
        if word.strip_prefix(b"$End") == Some(name) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`$End{}`", excerpt(name)), word))
    }

    /// Moves past the line that closes a section.
    pub fn skip_section(&mut self, name: &[u8]) -> Result<()> {
        let heading = self.last;
        while let Some(k) = self.bytes[self.at..].iter().position(|&byte| byte == b'$') {
            self.at += k + 1;
            let rest = self.bytes[self.at..].strip_prefix(b"End").and_then(|rest| rest.strip_prefix(name));
            if rest.is_some_and(|rest| rest.first().is_none_or(u8::is_ascii_whitespace)) {
                self.line();
                return Ok(());
            }
        }
        let name = excerpt(name);
        Err(self.error_at(heading, format!("`${name}` has no `$End{name}`: the file may be truncated")))
    }

    /// The rest of the line, without its ending.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|&byte| ends_line(byte)).unwrap_or(rest.len());
        let ending = if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
        (self.last, self.at) = (self.at, self.at + rest.len().min(length + ending));
        &rest[..length]
    }

    /// Where the next value starts.
    pub fn position(&mut self) -> usize {
        if self.here.is_none() {
            self.skip_spaces();
        }
        self.at
    }

    fn skip_spaces(&mut self) {
        self.at = self.bytes.len() - self.bytes[self.at..].trim_ascii_start().len();
    }

    /// The next word of text. It is empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        self.skip_spaces();
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        (self.last, self.at) = (self.at, self.at + length);
        &rest[..length]
    }

    /// Whether the text goes on with `prefix`, after any spaces.
    pub fn continues_with(&self, prefix: &[u8]) -> bool {
        self.bytes[self.at..].trim_ascii_start().starts_with(prefix)
    }

    /// The next bytes as they are.
    pub fn raw<const N: usize>(&mut self, what: &str) -> Result<[u8; N]> {
        self.last = self.at;
        let bytes = self.bytes[self.at..].first_chunk().ok_or_else(|| self.unexpected(what, b""))?;
        self.at += N;
        Ok(*bytes)
    }

    fn little_endian<const N: usize>(&mut self, binary: Binary, what: &str) -> Result<[u8; N]> {
        let mut bytes = self.raw(what)?;
        if binary.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn parse<T>(&mut self, what: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let word = self.word();
        str::from_utf8(word).ok().and_then(parse).ok_or_else(|| self.unexpected(what, word))
    }

    /// A count, or the tag of a node or an element.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        match self.here {
            None => self.parse(what, |text| text.parse().ok()),
            Some(binary) if binary.width == 4 => Ok(u32::from_le_bytes(self.little_endian(binary, what)?).into()),
            Some(binary) => self.little_endian(binary, what).map(u64::from_le_bytes),
        }
    }

    pub fn int(&mut self, what: &str) -> Result<i32> {
        match self.here {
            None => self.parse(what, |text| text.parse().ok()),
            Some(binary) => self.little_endian(binary, what).map(i32::from_le_bytes),
        }
    }

    /// A count, and then so many integers.
    pub fn ints(&mut self, what: &str) -> Result<Vec<i32>> {
        (0..self.size("a count")?).map(|_| self.int(what)).collect()
    }

    pub fn dimension(&mut self) -> Result<usize> {
        match self.int("a dimension")? {
            dim @ 0..=3 => Ok(dim as usize),
            other => Err(self.error(format!("expected a dimension from 0 to 3, but found {other}"))),
        }
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        match self.here {
            // Fortran writes the exponent of a double after a D.
            None => self.parse(what, |text| text.parse().or_else(|_| text.replace(['D', 'd'], "e").parse()).ok()),
            Some(binary) => self.little_endian(binary, what).map(f64::from_le_bytes),
        }
    }

    pub fn skip_reals(&mut self, count: u64, what: &str) -> Result<()> {
        (0..count).try_for_each(|_| self.real(what).map(drop))
    }

    pub fn point(&mut self) -> Result<Point> {
        Ok([self.real("a coordinate")?, self.real("a coordinate")?, self.real("a coordinate")?])
    }

    /// Marks the end of a node or an element that began at `start`.
    ///
    /// Line ends mean nothing in the format. But a record with a number too few or too many shifts all that follows,
    /// and the reader then fails far from the cause; so the first that ends inside a line takes the blame.
    pub fn end_record(&mut self, start: usize, what: &'static str) {
        if self.here.is_none() && self.ragged.is_none() {
            let next = self.bytes[self.at..].iter().find(|byte| !b" \t".contains(byte));
            self.ragged = next.is_some_and(|&byte| !ends_line(byte)).then_some((start, what));
        }
    }

    /// A position as a message shows it.
    pub fn place(&self, at: usize) -> String {
        if self.binary.is_some() {
            return format!("byte {at}");
        }
        let before = &self.bytes[..at];
        let count = |ending: u8| before.iter().filter(|&&byte| byte == ending).count();
        format!("line {}", 1 + count(b'\n').max(count(b'\r')))
    }

    /// An error in the last thing that was read.
    pub fn error(&self, cause: String) -> Error {
        self.error_at(self.last, cause)
    }

    pub fn error_at(&self, at: usize, cause: String) -> Error {
        let fault = format!("{}: {cause}", self.place(at));
        Error::Mesh(match self.ragged {
            Some((start, what)) => {
                format!("{}: the {what} has too few or too many numbers, which leads to {fault}", self.place(start))
            }
            None => fault,
        })
    }

    #[cold]
    fn unexpected(&self, what: &str, word: &[u8]) -> Error {
        let found = excerpt(word);
        self.error(if word.is_empty() || self.at == self.bytes.len() && !word.starts_with(b"$End") {
            format!("the file ends where {what} should be: it is truncated, or a count is too large")
        } else if word.starts_with(b"$") != what.starts_with("`$") {
            format!("expected {what}, but found `{found}`: the section's counts do not match what it holds")
        } else {
            format!("expected {what}, but found `{found}`")
        })
    }
}

fn ends_line(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The start of some bytes, made safe to print.
pub(super) fn excerpt(bytes: &[u8]) -> String {
    const LENGTH: usize = 32;
    format!("{}{}", bytes[..bytes.len().min(LENGTH)].escape_ascii(), if bytes.len() > LENGTH { "..." } else { "" })
}
