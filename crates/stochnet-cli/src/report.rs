//! The page that `--report` asks for.

use std::io::{self, Write};

use stochnet::report::Page;

use crate::output::Sink;

/// A page that is written only if one was asked for.
pub(crate) struct Reporter {
    out: Option<Sink>,
    page: Page,
}

impl Reporter {
    pub(crate) fn new(out: Option<Sink>) -> Self {
        Self { out, page: Page::default() }
    }

    pub(crate) fn is_wanted(&self) -> bool {
        self.out.is_some()
    }

    /// Starts the page, with the command that makes it.
    pub(crate) fn begin(&mut self, title: String) {
        let words = std::env::args_os().skip(1).map(|word| quoted(&word.to_string_lossy()));
        self.page =
            Page::new(title).command(format!("stochnet {}", words.collect::<Vec<_>>().join(" ")));
    }

    pub(crate) fn add(&mut self, part: impl FnOnce(Page) -> Page) {
        if self.is_wanted() {
            self.page = part(std::mem::take(&mut self.page));
        }
    }

    pub(crate) fn into_sink(self) -> io::Result<Option<Sink>> {
        let write = |mut out: Sink| out.write_all(self.page.to_html().as_bytes()).map(|()| out);
        self.out.map(write).transpose()
    }
}

/// `word` as a POSIX shell reads it back.
fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:=,+".contains(c)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', "'\\''"))
}
