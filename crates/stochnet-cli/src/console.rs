//! Messages on standard error. Lines are never wrapped: the terminal does that, and logs stay searchable.

use std::collections::BTreeSet;
use std::io::{IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use crate::progress;

/// A sweep would otherwise repeat each warning at every point.
static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

pub(crate) fn error(text: &str) {
    say("error", 31, text);
}

pub(crate) fn warning(text: &str) {
    if WARNED.lock().unwrap_or_else(PoisonError::into_inner).insert(text.to_owned()) {
        say("warning", 33, text);
    }
}

pub(crate) fn note(text: &str) {
    say("note", 36, text);
}

pub(crate) fn help(text: &str) {
    say("help", 32, text);
}

/// `colour` is an ANSI foreground code.
fn say(label: &str, colour: u8, text: &str) {
    progress::clear();
    let mut stderr = std::io::stderr();
    let coloured =
        stderr.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
    let label = if coloured { format!("\x1b[1;{colour}m{label}\x1b[0m") } else { label.to_owned() };
    let text: Vec<String> = text.lines().map(printable).collect();
    // With the stream closed there is nobody left to tell.
    let _ = writeln!(stderr, "{label}: {}", text.join("\n"));
}

/// Text from a file, with tabs of a known width and nothing that steers the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace('\t', "    ").replace(char::is_control, "\u{fffd}")
}
