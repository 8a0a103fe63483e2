//! A heading and its lines, cut to a size that a person will review.

use std::fmt;

const MOST_LINES: usize = 40;
const MOST_CHARACTERS: usize = 200;

/// What is cut off leaves its digest, so that a change there still shows. With no lines it is blank.
pub(super) struct Section {
    heading: String,
    lines: Vec<String>,
}

impl Section {
    pub(super) fn new(heading: impl Into<String>, lines: impl IntoIterator<Item = String>) -> Self {
        Self { heading: heading.into(), lines: lines.into_iter().collect() }
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.lines.is_empty() {
            return Ok(());
        }
        writeln!(f, "\n{}", self.heading)?;
        let (shown, rest) = self.lines.split_at(self.lines.len().min(MOST_LINES));
        for line in shown {
            let line = line.replace(['\r', '\n'], " ");
            match line.char_indices().nth(MOST_CHARACTERS) {
                Some((cut, _)) => writeln!(f, "  {}... {}", &line[..cut], digest([&line]))?,
                None => writeln!(f, "  {}", line.trim_end())?,
            }
        }
        if !rest.is_empty() {
            writeln!(f, "  and {} more, {}", rest.len(), digest(rest))?;
        }
        Ok(())
    }
}

/// The 64-bit FNV-1a hash. The standard library's hasher may change from one Rust release to the next.
pub(super) fn digest(parts: impl IntoIterator<Item: AsRef<str>>) -> String {
    let mut hash = 0xcbf2_9ce4_8422_2325_u64;
    for part in parts {
        // No UTF-8 text holds 0xff, so it keeps the parts apart.
        for byte in part.as_ref().bytes().chain([0xff]) {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
    format!("digest {hash:016x}")
}
