//! Decodes text to UTF-8 with Unix line ends, from what the text itself says that it is.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::position::{Place, blame};
use super::{Reader, head, rejoin};
use crate::Error;

const CHUNK_BYTES: usize = 1 << 16;
/// The most that the parser takes.
const MAX_SPARQL_BYTES: u64 = 128 << 20;

/// Reads the text of a query or an update as RDF is read: it may have a byte-order mark, be in
/// UTF-16 or have Windows line ends. Errors call it `name`.
pub fn read_sparql(name: &str, reader: impl Read + Send + 'static) -> Result<String, Error> {
    let mut text = String::new();
    super::text(Box::new(reader))
        .and_then(|reader| reader.take(MAX_SPARQL_BYTES + 1).read_to_string(&mut text))
        .map_err(|cause| blame(name, cause))?;
    Ok(text)
}

pub(super) fn decode(mut reader: Reader) -> io::Result<Reader> {
    let mut start = head(&mut reader, 1024)?;
    let (encoding, latin1) = match (Encoding::for_bom(&start), &start[..]) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..]) => {
            return Err(io::Error::other("it is binary data, or text in UTF-32: save it as UTF-8"));
        }
        (Some((encoding, mark)), _) => {
            start.drain(..mark);
            (encoding, false)
        }
        // Every syntax starts with an ASCII character, which shows UTF-16 without a mark.
        (None, [_, 0, ..]) => (UTF_16LE, false),
        (None, [0, _, ..]) => (UTF_16BE, false),
        (None, _) => declared(&start)?,
    };
    let decoder = (!latin1).then(|| encoding.new_decoder_without_bom_handling());
    let mut decoded: Reader = Box::new(Decoded {
        reader: rejoin(start, reader),
        decoder,
        text: Vec::new(),
        sent: 0,
        ended: false,
        place: Place::default(),
        crlf: None,
        held_return: false,
    });
    // The XML parser is given UTF-8, and must not be told otherwise.
    let mut start = head(&mut decoded, 1024)?;
    if let Some(attribute) = encoding_attribute(&start) {
        start[attribute].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    }
    Ok(rejoin(start, decoded))
}

/// Where `encoding="…"` stands in an XML declaration.
fn encoding_attribute(text: &[u8]) -> Option<std::ops::Range<usize>> {
    let declaration =
        &text[..memchr::memmem::find(text, b"?>").filter(|_| text.trim_ascii_start().starts_with(b"<?xml"))?];
    let start = memchr::memmem::find(declaration, b"encoding")?;
    Some(start..start + 1 + memchr::memchr2_iter(b'"', b'\'', &declaration[start..]).nth(1)?)
}

/// The encoding that an XML declaration names, and whether that is Latin-1, which the library
/// would read as Windows-1252.
fn declared(start: &[u8]) -> io::Result<(&'static Encoding, bool)> {
    let Some(attribute) = encoding_attribute(start) else { return Ok((UTF_8, false)) };
    let label =
        String::from_utf8_lossy(&start[attribute]).split(['"', '\'']).nth(1).unwrap_or_default().to_ascii_lowercase();
    match Encoding::for_label_no_replacement(label.replace("latin-1", "latin1").as_bytes()) {
        // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        Some(encoding)
            if !encoding.is_ascii_compatible() && encoding.name().starts_with("UTF") || label.contains("ascii") =>
        {
            Ok((UTF_8, false))
        }
        Some(encoding) => Ok((encoding, encoding == WINDOWS_1252 && !label.contains("1252"))),
        None => Err(io::Error::other(format!("it declares the unknown encoding {label:?}"))),
    }
}

struct Decoded {
    reader: Reader,
    /// `None` for Latin-1.
    decoder: Option<Decoder>,
    text: Vec<u8>,
    sent: usize,
    ended: bool,
    /// The end of `text`.
    place: Place,
    /// Whether the first line ends in CRLF. Only then is CRLF a line end and not data.
    crlf: Option<bool>,
    held_return: bool,
}

impl Decoded {
    fn refill(&mut self) -> io::Result<()> {
        let bytes = head(&mut self.reader, CHUNK_BYTES)?;
        self.ended = bytes.len() < CHUNK_BYTES;
        let start = usize::from(std::mem::take(&mut self.held_return));
        self.text.clear();
        self.text.resize(start + 3 * bytes.len() + 16, 0);
        self.text[..start].fill(b'\r');
        let (result, written) = match &mut self.decoder {
            None => {
                (DecoderResult::InputEmpty, encoding_rs::mem::convert_latin1_to_utf8(&bytes, &mut self.text[start..]))
            }
            Some(decoder) => {
                let (result, _, written) =
                    decoder.decode_to_utf8_without_replacement(&bytes, &mut self.text[start..], self.ended);
                (result, written)
            }
        };
        self.text.truncate(start + written);
        self.sent = 0;
        if let (DecoderResult::Malformed(..) | DecoderResult::OutputFull, Some(decoder)) = (result, &self.decoder) {
            let (encoding, place) = (decoder.encoding().name(), self.place.after(&self.text));
            (self.ended, self.text) = (true, Vec::new());
            return Err(place.fault(format!("the bytes here are not valid {encoding}; if the file is in another encoding, such as Latin-1, convert it to UTF-8")));
        }
        self.held_return = !self.ended && self.text.pop_if(|last| *last == b'\r').is_some();
        self.crlf = self.crlf.or_else(|| memchr::memchr(b'\n', &self.text).map(|at| self.text[..at].ends_with(b"\r")));
        if self.crlf == Some(true) {
            self.text.dedup_by(|next, before| {
                (*before, *next) == (b'\r', b'\n') && std::mem::replace(before, b'\n') == b'\r'
            });
        }
        self.place = self.place.after(&self.text);
        Ok(())
    }
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.sent == self.text.len() && !self.ended {
            self.refill()?;
        }
        (&self.text[self.sent.min(self.text.len())..]).read(buffer).inspect(|read| self.sent += read)
    }
}
