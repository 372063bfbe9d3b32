//! Files as people save them: byte-order marks, UTF-16, legacy code pages, and archives.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// No command is shorter, so waiting for this many bytes never delays a response.
const SIGNATURE_LEN: usize = 4;

const UNREADABLE: &[(&[u8], &str)] = &[
    (b"\x1f\x8b", "is compressed with gzip; pipe it through zcat"),
    (b"BZh", "is compressed with bzip2; pipe it through bzcat"),
    (b"\xfd7zX", "is compressed with xz; pipe it through xzcat"),
    (b"\x28\xb5\x2f\xfd", "is compressed with zstd; pipe it through zstdcat"),
    (b"\x04\x22\x4d\x18", "is compressed with lz4; pipe it through lz4cat"),
    (b"PK\x03\x04", "is a compressed zip archive; unpack it first"),
    (b"7z\xbc\xaf", "is a compressed 7z archive; unpack it first"),
    (b"\xff\xfe\0\0", "is in UTF-32; save it as UTF-8"),
    (b"\0\0", "is in UTF-32 or is not text; save it as UTF-8"),
];

/// The input with UTF-16 turned into UTF-8. Any other text passes as it is: all syntax is ASCII.
pub fn decoded<'a>(mut input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let mut signature = Vec::with_capacity(SIGNATURE_LEN);
    input.by_ref().take(SIGNATURE_LEN as u64).read_to_end(&mut signature)?;
    if let Some((_, cause)) = UNREADABLE.iter().find(|(magic, _)| signature.starts_with(magic)) {
        return Err(io::Error::new(io::ErrorKind::InvalidData, format!("it {cause}")));
    }
    let encoding = match signature[..] {
        [0xff, 0xfe, ..] | [_, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, _, ..] => UTF_16BE,
        _ => return Ok(Box::new(Cursor::new(signature).chain(input))),
    };
    Ok(Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(Cursor::new(signature).chain(input))))
}

/// A piece of the input for printing. What is not UTF-8 is taken as Latin-1.
pub fn text(bytes: &[u8]) -> Cow<'_, str> {
    let text = str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from);
    if bytes.contains(&b'\r') { text.replace("\r\n", "\n").into() } else { text }
}
