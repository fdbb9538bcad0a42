//! Unpacks a compressed stream, told by its first bytes.

use std::io::{self, BufReader, Read};

use super::{Reader, head, rejoin};

/// What a file's name may end in after its syntax's extension.
pub(super) const EXTENSIONS: [&str; 6] = ["gz", "gzip", "bz2", "xz", "zst", "zstd"];

/// A download is sometimes compressed a second time on its way.
const MAX_LAYERS: usize = 2;
/// The largest window that zstd may ask memory for, as a power of two.
const MAX_WINDOW_LOG: u32 = 28;

pub(super) fn unpack(mut reader: Reader) -> io::Result<Reader> {
    for _ in 0..MAX_LAYERS {
        let start = head(&mut reader, 512)?;
        let packed = |start, reader| BufReader::with_capacity(1 << 16, rejoin(start, reader));
        reader = match start[..] {
            [0x1f, 0x8b, ..] => named("gzip", flate2::bufread::MultiGzDecoder::new(packed(start, reader))),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
                named("bzip2", bzip2::bufread::MultiBzDecoder::new(packed(start, reader)))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                named("xz", lzma_rust2::XzReader::new(packed(start, reader), true))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let mut decoder = zstd::Decoder::with_buffer(packed(start, reader))?;
                decoder.window_log_max(MAX_WINDOW_LOG)?;
                named("zstd", decoder)
            }
            [b'P', b'K', 3, 4, ..] => return Err(archive("zip")),
            [b'7', b'z', 0xbc, 0xaf, ..] => return Err(archive("7z")),
            _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
                return Err(archive("tar"));
            }
            _ => return Ok(rejoin(start, reader)),
        };
    }
    Ok(reader)
}

fn archive(kind: &str) -> io::Error {
    io::Error::other(format!("it is a {kind} archive: unpack it, and give the folder"))
}

fn named(format: &'static str, decoder: impl Read + Send + 'static) -> Reader {
    Box::new(Named(format, decoder))
}

/// Says which kind of compression an error is about.
struct Named<R>(&'static str, R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(format!("its {} data is damaged or cut short ({error})", self.0)),
        })
    }
}
