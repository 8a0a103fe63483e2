//! Damaged files give a model or a message, never a panic. `cargo xtask fuzz` searches much further.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use stochnet_io::Reader;
use stochnet_io::csv::Csv;

const PIECES: [&str; 16] =
    ["", "0", "-1", "1e999", "0,5", "\"", "<", ">", "(", "[", "`", "é→", "\n", "&#0;", "A", "/>"];

/// Tries `check` on each seed of a fuzz target, with a few stretches replaced or repeated.
fn damage(target: &str, check: impl Fn(&str)) {
    let folder = format!("{}/../../fuzz/seeds/{target}", env!("CARGO_MANIFEST_DIR"));
    for seed in std::fs::read_dir(folder).unwrap() {
        let original = std::fs::read_to_string(seed.unwrap().path()).unwrap();
        let edits =
            proptest::collection::vec((0..original.len(), 0..12usize, 0..=PIECES.len()), 1..4);
        let config = Config { cases: 400, failure_persistence: None, ..Config::default() };
        let mut runner =
            TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
        let outcome = runner.run(&edits, |edits| {
            let mut text = original.clone();
            for (start, length, piece) in edits {
                let span =
                    text.floor_char_boundary(start)..text.floor_char_boundary(start + length);
                let piece = PIECES
                    .get(piece)
                    .map_or_else(|| text[span.clone()].repeat(2), |&piece| piece.to_owned());
                text.replace_range(span, &piece);
            }
            check(&text);
            Ok::<_, TestCaseError>(())
        });
        outcome.unwrap();
    }
}

#[test]
fn the_seeds_are_valid() {
    for seed in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fuzz/seeds/model")).unwrap()
    {
        stochnet_io::read(seed.unwrap().path())
            .and_then(|model| model.build())
            .unwrap_or_else(|error| panic!("{error:#}"));
    }
}

#[test]
fn a_damaged_net_is_read_or_refused_at_a_place_in_it() {
    damage("model", |text| {
        if let Err(error) = Reader::new().parse(text, "damaged").and_then(|model| model.build()) {
            assert!(
                error
                    .excerpt()
                    .is_none_or(|excerpt| excerpt.text.get(excerpt.span.clone()).is_some()),
                "{error}"
            );
            assert!(!error.to_string().is_empty());
        }
    });
}

#[test]
fn a_damaged_table_is_read_or_refused_by_name() {
    damage("csv", |text| {
        let read = Csv::parse(text, "damaged", &[]).and_then(|csv| csv.timeline(&[0]).map(drop));
        assert!(read.err().is_none_or(|error| error.to_string().contains("damaged")));
    });
}
