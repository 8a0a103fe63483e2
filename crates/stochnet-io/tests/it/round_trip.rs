//! Model files that are written and read again.

use proptest::prelude::*;
use proptest::test_runner::{Config, TestRng, TestRunner};
use stochnet_core::syntax::quote;
use stochnet_core::{Delay, ErrorKind, Expr, Model, Net, Parameter, Place, Take, Transition};
use stochnet_io::{Format, Reader, rebase_sets, write};

const FORMATS: [Format; 2] = [Format::Toml, Format::Json];

fn again(model: &Model, format: Format) -> Model {
    let text = write(model, format).unwrap();
    Reader::new().parse(&text, "again").unwrap_or_else(|error| panic!("{error:#}\n{text}"))
}

#[test]
fn a_file_with_every_key_comes_back_letter_for_letter() {
    let text = include_str!("every_key.toml").replace('\r', "");
    let model = Reader::new().parse(&text, "every_key.toml").unwrap();
    model.build().unwrap();
    for format in FORMATS {
        assert_eq!(write(&again(&model, format), Format::Toml).unwrap(), text);
    }
}

/// The names, and what each transition does in the initial marking.
fn behaviour(net: &Net) -> impl PartialEq + std::fmt::Debug {
    let start = net.initial_marking();
    let places: Vec<_> = (0..net.place_count()).map(|p| (net.place_name(p), start[p])).collect();
    let transitions = net.transitions().map(|t| (t.name(), t.changes(), t.rate(start).unwrap()));
    (places, transitions.collect::<Vec<_>>(), net.parameters().clone())
}

#[test]
fn random_models_with_awkward_names_keep_their_names_and_digits() {
    let name = "[ab1 .,=#'\"`\\\\<&{é名😀-]{0,5}[a1'\"\\\\é]";
    let text = "[a '\"\\\\\n\r\t\u{0}\u{1a}\u{7f}\u{85}\u{feff}]{0,12}";
    let number = prop_oneof![(1..1_u64 << 55).prop_map(|n| n as f64), 1e-9..1e3, 1e-300..1e300];
    let parts = prop::collection::vec((name, number, 0..4_u32, 0..8_usize), 1..8);
    let config = Config { failure_persistence: None, ..Config::with_cases(400) };
    let rng = TestRng::deterministic_rng(config.rng_algorithm);
    let outcome = TestRunner::new_with_rng(config, rng).run(&(text, parts), |(text, parts)| {
        let mut model = Model::new(&text).description(&text);
        // The index keeps names distinct, and runs backwards so that sorting them would show.
        let named = |kind: &str, i: usize| format!("{}{kind}{}", 9 - i, parts[i].0);
        for (i, (_, number, tokens, target)) in parts.iter().enumerate() {
            let (from, to) = (named("p", i), named("p", target % parts.len()));
            let arcs = format!("{} -> 2 {}", quote(&from), quote(&to));
            let rate = format!("{} / 3", quote(&named("k", i)));
            let mut transition = Transition::exponential(named("t", i), arcs, rate);
            transition.position = Some([*number, -number]);
            model = (model.parameter(named("k", i), *number).place(&from, *tokens))
                .transition(transition.inhibitor(to, 3))
                .measure(named("m", i), &*quote(&from));
        }
        let net = model.build().unwrap();
        for format in FORMATS {
            let read = again(&model, format);
            prop_assert_eq!((&read.name, &read.description), (&model.name, &model.description));
            prop_assert_eq!(&read.parameters, &model.parameters);
            prop_assert_eq!(&read.transitions, &model.transitions);
            prop_assert_eq!(&read.measures, &model.measures);
            let built = read.build().unwrap();
            prop_assert_eq!(behaviour(&built), behaviour(&net));
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn infinity_and_discrete_time_survive() {
    let model = (Model::default().parameter("up", f64::INFINITY).parameter("down", -f64::INFINITY))
        .place("P", 1)
        .transition(Transition::discrete("t", "P ->", 0.25));
    for format in FORMATS {
        let read = again(&model, format);
        assert_eq!(read.transitions, model.transitions);
        let values: Vec<_> = read.build().unwrap().parameters().values().copied().collect();
        assert_eq!(values, [f64::INFINITY, f64::NEG_INFINITY]);
        assert!(again(&Model::default(), format).places.is_empty());
    }
}

#[test]
fn counted_tokens_join_the_listed_ones() {
    let place = Place::new("P", 2).token([("size", 5)]);
    let model = Model::default().attribute("size", 1).place_with(place);
    assert!(write(&model, Format::Toml).unwrap().ends_with("P = [{ size = 5 }, {}, {}]\n"));
}

#[test]
fn one_error_lists_all_that_a_file_cannot_hold() {
    let closure = || Expr::closure(["P"], |[p]| p);
    let mut model = (Model::default().place("P", 1).place("P", 2))
        .transition(Transition::exponential("t", "P ->", closure()))
        .transition(Transition::delayed("u", "P ->", Delay::deterministic(closure())));
    model.parameters.push(Parameter::new("n", None));
    for format in FORMATS {
        let error = write(&model, format).unwrap_err();
        let ErrorKind::Unsupported(message) = error.kind() else { panic!("{error}") };
        let expected = [
            "parameter `n` has no value",
            "place `P` is declared twice",
            "transition `t` has a Rust closure in its `rate`",
            "transition `u` has a Rust closure in its `delay`",
        ];
        assert_eq!(message.lines().skip(1).map(str::trim).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_set_finds_its_file_from_another_folder() {
    let root = tempfile::tempdir().unwrap();
    let [from, to] = ["my models", "out/deep"].map(|folder| root.path().join(folder));
    std::fs::create_dir_all(from.join("data")).unwrap();
    std::fs::create_dir_all(&to).unwrap();
    std::fs::write(from.join("data/é.csv"), "id,n\n1,4\n2,7\n").unwrap();
    let text = "[sets]\ns = { csv = 'data\\é.csv' }\n[places]\n'P[i]' = { for = 'i in s', tokens = 's[i].n' }";
    let mut model = Reader::new().folder(&from).parse(text, "m.toml").unwrap();
    rebase_sets(&mut model, &from, &to).unwrap();
    assert_eq!(model.sets[0].file.as_deref(), Some("../../my models/data/é.csv"));
    std::fs::write(to.join("m.json"), write(&model, Format::Json).unwrap()).unwrap();
    let net = stochnet_io::read(to.join("m.json")).unwrap().build().unwrap();
    assert_eq!(net.initial_marking()[..2], [4, 7]);
}

#[test]
fn columns_are_distinct_names_of_rows() {
    for (set, culprit, says) in [
        ("{ range = 2, columns = ['a'] }", "columns", "only with `rows`"),
        ("{ rows = [[1, 2]], columns = ['a', 'a'] }", "'a'", "different names"),
        ("{ rows = [[1, 2]], columns = ['a'] }", "[1, 2]", "2 values, not 1"),
    ] {
        let error = crate::build(&format!("[sets]\ns = {set}")).unwrap_err();
        crate::assert_points(&error, 2, culprit, says);
    }
}

#[test]
fn the_extension_names_the_format_in_any_case() {
    for (name, format) in
        [("a.b.TOML", Format::Toml), ("a.Sm", Format::Prism), ("a.gv", Format::Dot)]
    {
        assert_eq!(Format::from_path(name).unwrap(), format);
    }
    assert!(Format::from_path("toml").unwrap_err().help().unwrap().contains(".pnpro"));
}

#[test]
fn a_stated_take_is_kept_even_if_it_is_the_default() {
    let model =
        Model::new("").place_with(Place::new("Queue", 2).take(Take::First)).place("Done", 0);
    for format in [Format::Toml, Format::Json, Format::Pnml] {
        let takes: Vec<_> = again(&model, format).places.iter().map(Place::stated_take).collect();
        assert_eq!(takes, [Some(Take::First), None], "{format:?}");
    }
}
