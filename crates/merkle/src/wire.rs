//! Integers and byte strings, for the formats whose integers have a variable length.

use crate::Error;

/// Appends `value` as an unsigned LEB128 integer.
pub fn put_uint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends `bytes` after their length.
pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put_uint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// The unread part of untrusted bytes. No method allocates.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a>(pub &'a [u8]);

const CUT_SHORT: Error = Error::Malformed("the data is cut short");

impl<'a> Input<'a> {
    /// Reads `length` bytes.
    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Error> {
        let Some((head, rest)) = self.0.split_at_checked(length) else {
            return Err(CUT_SHORT);
        };
        self.0 = rest;
        Ok(head)
    }

    /// Reads `N` bytes.
    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let Some((head, rest)) = self.0.split_first_chunk() else {
            return Err(CUT_SHORT);
        };
        self.0 = rest;
        Ok(*head)
    }

    /// Reads one byte.
    #[inline]
    pub fn byte(&mut self) -> Result<u8, Error> {
        self.array().map(|[byte]| byte)
    }

    /// Reads an unsigned LEB128 integer, which must be in its shortest form.
    #[inline]
    pub fn uint(&mut self) -> Result<u64, Error> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            if (shift == 63 && byte > 1) || (shift > 0 && byte == 0) {
                break;
            }
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Error::Malformed("an integer is too large or not in its shortest form"))
    }

    /// Reads a length, or a number of items that each take at least one more byte.
    pub fn length(&mut self) -> Result<usize, Error> {
        match usize::try_from(self.uint()?) {
            Ok(length) if length <= self.0.len() => Ok(length),
            _ => Err(CUT_SHORT),
        }
    }

    /// Reads a length and that many bytes.
    pub fn bytes(&mut self) -> Result<&'a [u8], Error> {
        let length = self.length()?;
        self.take(length)
    }

    /// Reads a length and that many bytes of UTF-8.
    pub fn text(&mut self) -> Result<&'a str, Error> {
        str::from_utf8(self.bytes()?).map_err(|_| Error::Malformed("text is not UTF-8"))
    }

    /// Fails unless everything was read.
    pub fn finish(self) -> Result<(), Error> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::Malformed("bytes follow the end of the data")) }
    }
}
