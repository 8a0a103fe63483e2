//! Turns a file's bytes into text, for every format: encodings, byte-order marks and line ends.
//!
//! Encodings are those of the WHATWG Encoding Standard, detected as in appendix F of XML 1.0.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use stochnet_core::{Error, ErrorKind, Result};

/// Far above any real model. It also ends the reading of a stream that has no end.
const MAX_BYTES: u64 = 256 << 20;

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

pub(crate) struct Decoded {
    pub(crate) text: String,
    /// Says which encoding was assumed, if the file did not tell.
    pub(crate) warning: Option<String>,
}

/// The text of the file at `path`, which messages call `name`.
pub(crate) fn load(path: &Path, name: &str) -> Result<Decoded> {
    of_bytes(read_file(path)?, name)
}

/// The bytes of a file, within the limit that every reader here has.
pub fn read_file(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    let (path, mut bytes) = (path.as_ref(), Vec::new());
    let name = &path.display().to_string();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => unreadable(name, "no such file"),
            _ if path.is_dir() => unreadable(name, "this is a folder, not a file"),
            _ => unreadable(name, error.to_string()),
        })?;
    if bytes.len() as u64 > MAX_BYTES {
        let reason = format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20);
        return Err(unreadable(name, reason));
    }
    Ok(bytes)
}

pub(crate) fn of_bytes(bytes: Vec<u8>, name: &str) -> Result<Decoded> {
    // Plain UTF-8 needs no copy. Zero bytes may mean UTF-16 without a mark.
    let decoded = match String::from_utf8(bytes) {
        Ok(text) if !text.contains('\0') => return Ok(Decoded { text, warning: None }),
        Ok(text) => decode(text.as_bytes(), name)?,
        Err(other) => decode(other.as_bytes(), name)?,
    };
    if decoded.text.contains('\0') {
        return Err(unreadable(name, "this is not a text file")
            .with_help("unpack it if it is an archive, or save it as plain text"));
    }
    Ok(decoded)
}

/// `text` without byte-order marks or a DOS end-of-file mark, and with `\n` for every line end.
pub(crate) fn normalise(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

fn unreadable(name: &str, reason: impl Into<String>) -> Error {
    ErrorKind::Io { path: name.to_owned(), reason: reason.into() }.into()
}

fn decode(bytes: &[u8], name: &str) -> Result<Decoded> {
    let strictly = |encoding: &'static Encoding, bytes: &[u8]| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.map(|text| Decoded { text: text.into_owned(), warning: None }).ok_or_else(|| {
            let reason = format!("the file is marked as {0} but is not valid {0}", encoding.name());
            unreadable(name, reason).with_help(SAVE_AS_UTF8)
        })
    };
    if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = bytes {
        return Err(
            unreadable(name, "the UTF-32 encoding is not supported").with_help(SAVE_AS_UTF8)
        );
    }
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return strictly(encoding, &bytes[mark..]);
    }
    // Every format starts with an ASCII character, which has one zero byte in UTF-16.
    match bytes {
        [1..0x80, 0, ..] => return strictly(UTF_16LE, bytes),
        [0, 1..0x80, ..] => return strictly(UTF_16BE, bytes),
        _ => {}
    }
    // Editors change the encoding and leave the declaration, and other text is hardly ever valid
    // UTF-8 by chance. So UTF-8 goes first.
    if let Ok(decoded) = strictly(UTF_8, bytes) {
        return Ok(decoded);
    }
    if let Some(label) = declared_encoding(bytes) {
        let Some(encoding) = Encoding::for_label_no_replacement(label) else {
            let reason = format!("unknown encoding `{}`", String::from_utf8_lossy(label));
            return Err(unreadable(name, reason).with_help(SAVE_AS_UTF8));
        };
        // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
        if encoding.output_encoding() != UTF_8 {
            return strictly(encoding, bytes);
        }
    }
    // This maps bytes to characters one to one: names may look wrong but they stay distinct.
    let valid = &bytes[..Encoding::utf8_valid_up_to(bytes)];
    let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
    Ok(Decoded {
        text: WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned(),
        warning: Some(format!(
            "{name}:{line} is not UTF-8, so the file was read as Windows-1252; if that is wrong, {SAVE_AS_UTF8}"
        )),
    })
}

/// The label in `<?xml version="1.0" encoding="LABEL"?>`.
fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    const KEY: &[u8] = b"encoding";
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let key = declaration.windows(KEY.len()).position(|window| window == KEY)?;
    declaration[key..].split(|byte| matches!(byte, b'"' | b'\'')).nth(1)
}
