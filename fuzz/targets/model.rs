//! Every reader of nets, which tell their formats by content, and then every writer.

#![no_main]

use stochnet_core::{Expr, Rows};
use stochnet_io::{Format, Reader, write};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(model) = Reader::new().folder("no such folder").parse(text, "fuzz") else { return };
    // A large family is legal, and only slow.
    let large = |rows: &Rows| matches!(rows, Rows::Range(n) if !matches!(n, Expr::Number(..=20.0)));
    if model.sets.iter().any(|set| large(&set.rows)) || model.build().is_err() {
        return;
    }
    for format in [Format::Toml, Format::Json, Format::Pnml, Format::Pnpro] {
        if let Ok(written) = write(&model, format) {
            let again = Reader::new().parse(&written, "fuzz").and_then(|model| model.build());
            assert!(again.is_ok(), "{format:?} does not read back: {again:?}\n{written}");
        }
    }
    drop((write(&model, Format::Prism), write(&model, Format::Dot)));
});
