//! Reading models from files, as a user of the crate does.

mod csv;
mod csv_sets;
mod drawing;
mod encodings;
mod families;
mod format_1;
mod functions;
#[cfg(feature = "xml")]
mod greatspn;
#[cfg(feature = "xml")]
mod greatspn_written;
mod model_file;
mod model_schema;
mod mutations;
#[cfg(feature = "xml")]
mod pipe;
#[cfg(feature = "xml")]
mod pnml;
mod prism;
mod round_trip;
#[cfg(feature = "xml")]
mod sbml;

use stochnet_core::{Error, Net, Result};
use stochnet_io::Reader;

fn build(text: &str) -> Result<Net> {
    Reader::new().parse(text, "model")?.build()
}

/// Checks the line of an error, the text that it points at, and what it says with its advice.
#[track_caller]
fn assert_points(error: &Error, line: usize, culprit: &str, says: &str) {
    let excerpt = error.excerpt().unwrap_or_else(|| panic!("no line: {error:#}"));
    assert_eq!((excerpt.line, &excerpt.text[excerpt.span.clone()]), (line, culprit), "{error:#}");
    assert!(format!("{error:#}").contains(says), "{error:#}");
    assert!(error.is_bad_input());
}

/// Overwrites parts of a good file at random: each result is a net or an error about the input.
fn assert_survives_damage(text: &str) {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, TestRunner};
    let edits = prop::collection::vec(
        (0..text.len(), 0..4_usize, "[]\\[{}()<>\"'`#,.=/é“\n\\\\0-2e-]{0,2}"),
        1..4,
    );
    let config = Config { failure_persistence: None, ..Config::with_cases(3000) };
    let rng = proptest::test_runner::TestRng::deterministic_rng(config.rng_algorithm);
    let outcome = TestRunner::new_with_rng(config, rng).run(&edits, |edits| {
        let mut text = text.to_owned();
        for (start, length, insert) in edits {
            let range = text.floor_char_boundary(start)..text.floor_char_boundary(start + length);
            text.replace_range(range, &insert);
        }
        prop_assert!(build(&text).err().is_none_or(|error| error.is_bad_input()));
        Ok(())
    });
    outcome.unwrap();
}
