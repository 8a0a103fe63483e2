//! Each writer keeps the meaning of a function, or refuses it by name.

use stochnet_core::{Delay, Model, Result, Transition};
use stochnet_io::{Format, write};

const TRIGONOMETRY: [&str; 9] =
    ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"];

fn model(rate: &str) -> Model {
    Model::default()
        .parameter("x", 0.5)
        .place("A", 4)
        .place("B", 0)
        .transition(Transition::exponential("t", "A -> B", rate))
}

/// Checks that the file, read back, has the same rate for each count of `A`.
#[track_caller]
fn assert_kept(rate: &str, format: Format) {
    let ours = model(rate).build().unwrap();
    let text = write(&model(rate), format).unwrap();
    let theirs = crate::build(&text).unwrap();
    for tokens in 1..=4 {
        let [a, b] = [&ours, &theirs].map(|net| net.transition(0).rate(&[tokens, 0]).unwrap());
        assert!((a - b).abs() < 1e-12, "{rate} at {tokens}: {a} became {b} in\n{text}");
    }
}

#[track_caller]
fn assert_refused(written: Result<String>, name: &str) {
    let message = written.unwrap_err().to_string();
    assert!(message.contains(name), "{message}");
}

#[test]
fn our_own_formats_keep_every_function() {
    let rate = "pi + sin(A) + log2(A) + round(A / 2) + binomial(A + x, 2)";
    assert_kept(rate, Format::Toml);
    assert_kept(rate, Format::Json);
}

#[test]
fn prism_gets_what_it_can_express() {
    for (rate, expected) in [
        ("log10(A)", "log(1.0 * _A, 10)"),
        ("log2(A)", "log(1.0 * _A, 2)"),
        ("round(A - x)", "(_A - x < 0 ? ceil(_A - x - 0.5) : floor(_A - x + 0.5))"),
        ("binomial(A, 2) * pi", "3.141592653589793"),
        ("A * asin(2 * x)", "1.5707963267948966"),
    ] {
        let text = write(&model(rate), Format::Prism).unwrap();
        assert!(text.contains(expected), "{text}");
    }
    for function in TRIGONOMETRY {
        let model = model(&format!("{function}(A / 8)"));
        assert_refused(write(&model, Format::Prism), &format!("`{function}`"));
    }
}

#[cfg(feature = "xml")]
#[test]
fn greatspn_gets_what_it_can_express() {
    for rate in [
        "pi * A",
        "sin(x) + log10(100)",
        "5 + round(1 - A * x * 1.5) + round(A / 2)",
        "9 + binomial(A * x, 2) + binomial(A - 3, 3)",
        "9 + binomial(A - 3, A)",
    ] {
        assert_kept(rate, Format::Pnpro);
    }
    for function in TRIGONOMETRY.into_iter().chain(["log10", "log2"]) {
        let model = model(&format!("{function}(A / 8)"));
        assert_refused(write(&model, Format::Pnpro), &format!("`{function}`"));
    }
    assert_refused(write(&model("binomial(x, A)"), Format::Pnpro), "`binomial`");

    let normal = Delay::new("normal").with("mean", 1).with("sd", 1);
    let model = model("1").transition(Transition::delayed("wait", "B -> A", normal));
    assert_refused(write(&model, Format::Pnpro), "normal");
}

#[cfg(feature = "xml")]
#[test]
fn sbml_trigonometry_is_read() {
    let x = 0.5_f64;
    let values =
        [x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan(), x.sinh(), x.cosh(), x.tanh()];
    let tags = ["sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"];
    for (tag, expected) in tags.into_iter().zip(values) {
        let text = format!(
            r#"<sbml level="3" version="1"><model id="m">
<listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
<listOfSpecies><species id="X" compartment="c" initialAmount="1"/></listOfSpecies>
<listOfReactions><reaction id="r" reversible="false">
<listOfReactants><speciesReference species="X"/></listOfReactants>
<kineticLaw><math><apply><{tag}/><cn>0.5</cn></apply></math></kineticLaw>
</reaction></listOfReactions></model></sbml>"#
        );
        let rate = crate::build(&text).unwrap().transition(0).rate(&[1]).unwrap();
        assert!((rate - expected).abs() < 1e-15, "{tag}");
    }
}
