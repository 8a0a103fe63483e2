//! SBML models keep their meaning, or are refused by name.

use stochnet_core::Net;

use crate::{assert_points, assert_survives_damage, build};

const TIME: &str = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>"#;

/// MathML from prefix notation: `(times k X)`. A head that starts with `f_` is a function.
fn mathml(formula: &str) -> String {
    let spaced = formula.replace(')', " ) ");
    let element = |word: &str| match (word, word.strip_prefix('(')) {
        (_, Some(head)) if head.starts_with("f_") => format!("<apply><ci>{head}</ci>"),
        (_, Some(head)) => format!("<apply><{head}/>"),
        (")", _) => "</apply>".to_owned(),
        ("time", _) => TIME.to_owned(),
        _ if word.parse::<f64>().is_ok() => format!("<cn>{word}</cn>"),
        _ => format!("<ci> {word} </ci>"),
    };
    spaced.split_whitespace().map(element).collect()
}

fn math(formula: &str) -> String {
    let inner = if formula.starts_with('<') { formula.to_owned() } else { mathml(formula) };
    format!("<math>{inner}</math>")
}

/// Species X = 6 and Y = 0, a boundary B = 5, and C = 3 per unit of volume 2. `rest` is on line 9.
fn model(rest: &str) -> String {
    format!(
        r#"<sbml level="3" version="1"><model id="m">
<listOfCompartments><compartment id="cell" size="2"/></listOfCompartments><listOfSpecies>
<species id="X" compartment="cell" initialAmount="6" hasOnlySubstanceUnits="true"/>
<species id="Y" compartment="cell" initialAmount="0" hasOnlySubstanceUnits="true"/>
<species id="B" compartment="cell" initialAmount="5" boundaryCondition="true"/>
<species id="C" compartment="cell" initialConcentration="3"/></listOfSpecies>
<listOfParameters><parameter id="k" value="0.5"/><parameter id="unused"/>
</listOfParameters>
{rest}
</model></sbml>"#
    )
}

fn reaction(taken: &[&str], given: &[&str], law: &str) -> String {
    let side = |names: &[&str]| -> String {
        names.iter().map(|name| format!(r#"<speciesReference species="{name}"/>"#)).collect()
    };
    format!(
        r#"<listOfReactions><reaction id="r" reversible="false"><listOfReactants>{}</listOfReactants><listOfProducts>{}</listOfProducts><kineticLaw>{}</kineticLaw></reaction></listOfReactions>"#,
        side(taken),
        side(given),
        math(law)
    )
}

fn event(id: &str, trigger: &str, priority: &str, assignments: &[(&str, &str)]) -> String {
    let assignment = |&(variable, value): &(&str, &str)| {
        format!(r#"<eventAssignment variable="{variable}">{}</eventAssignment>"#, math(value))
    };
    format!(
        r#"<listOfEvents><event id="{id}" useValuesFromTriggerTime="true"><trigger initialValue="false" persistent="true">{}</trigger><priority>{}</priority><listOfEventAssignments>{}</listOfEventAssignments></event></listOfEvents>"#,
        math(trigger),
        math(priority),
        assignments.iter().map(assignment).collect::<String>()
    )
}

fn rule(variable: &str, value: &str) -> String {
    let math = math(value);
    format!(
        r#"<listOfRules><assignmentRule variable="{variable}">{math}</assignmentRule></listOfRules>"#
    )
}

fn function(id: &str, body: &str) -> String {
    format!(
        r#"<listOfFunctionDefinitions><functionDefinition id="{id}"><math><lambda><bvar><ci>X</ci></bvar>{}</lambda></math></functionDefinition></listOfFunctionDefinitions>"#,
        mathml(body)
    )
}

fn net(rest: &str) -> Net {
    build(&model(rest)).unwrap_or_else(|error| panic!("{error:#}"))
}

/// The marking after these timed transitions, each followed by the immediate ones.
fn after(net: &Net, firings: &[&str]) -> Vec<u64> {
    let mut marking = net.initial_marking().to_vec();
    let settle = |marking: &mut Vec<u64>| {
        for _ in 0..50 {
            let immediate = net.transitions().filter(|t| {
                t.timing() == stochnet_core::TimingKind::Immediate && t.is_enabled(marking).unwrap()
            });
            let Some(next) = immediate.max_by_key(|t| t.priority()) else { return };
            next.fire(marking).unwrap();
        }
        panic!("the events never end");
    };
    settle(&mut marking);
    for name in firings {
        net.transition_named(name).unwrap().fire(&mut marking).unwrap();
        settle(&mut marking);
    }
    marking
}

fn rate(net: &Net, firings: &[&str]) -> f64 {
    net.transition_named("r").unwrap().rate(&after(net, firings)).unwrap()
}

#[test]
fn a_law_is_the_whole_propensity() {
    // Y is a catalyst that is absent, and B is not used up.
    let net = net(&reaction(&["X", "X", "Y", "B"], &["Y", "C"], "(times k X C)"));
    assert_eq!(rate(&net, &[]), 0.5 * 6.0 * 3.0);
    assert_eq!(after(&net, &["r"]), [4, 0, 5, 7]);
    assert_eq!(rate(&net, &["r"]), 0.5 * 4.0 * 3.5);
}

#[test]
fn local_names_hide_global_ones_only_where_they_are_declared() {
    let local =
        r#"<listOfParameters><parameter id="k" value="7"/></listOfParameters></kineticLaw>"#;
    let law = reaction(&[], &["X"], "(plus k unused (f_twice 10))").replace("</kineticLaw>", local);
    let rest = law + &rule("unused", "k") + &function("f_twice", "(times 2 X)");
    assert_eq!(rate(&net(&rest), &[]), 27.5);
}

#[test]
fn a_missing_size_is_one_with_a_warning() {
    let text = model(&reaction(&[], &["X"], "(times cell X)")).replace(r#" size="2""#, "");
    let net = build(&text).unwrap();
    assert_eq!(rate(&net, &[]), 6.0);
    assert!(net.warnings()[0].contains("`cell` has no size"));
}

#[test]
fn mathml_has_its_values() {
    let piecewise = format!(
        "<piecewise><piece><cn>1</cn>{}</piece><piece><cn>2</cn><true/></piece><otherwise><cn>3</cn></otherwise></piecewise>",
        mathml("(lt 1 X 5)")
    );
    for (law, value) in [
        (r#"<cn type="e-notation"> 2.5 <sep/> -7 </cn>"#, 2.5e-7),
        (r#"<cn type="rational">1<sep/>8</cn>"#, 0.125),
        ("<apply><log/><logbase><cn>2</cn></logbase><cn>32</cn></apply>", 5.0),
        ("<apply><root/><degree><cn>3</cn></degree><cn>27</cn></apply>", 3.0),
        (&piecewise, 2.0),
        ("(plus (log 100) (root 9) (times) (plus) (factorial 4) (times X 1e-30))", 30.0),
        ("(minus 20 (minus X (minus X)))", 8.0),
        ("(divide X (divide 1 (power (power -2 2) 3)))", 384.0),
        ("(plus 10 (rem -7 2) (quotient -7 2) (xor 1 1 X) (max 1 X 2) (not X))", 13.0),
    ] {
        let got = rate(&net(&reaction(&[], &["X"], law)), &[]);
        assert!((got - value).abs() <= 1e-14 * value, "{law}: {got}");
    }
}

#[test]
fn initial_assignments_read_initial_values() {
    let assign = |symbol, value| {
        format!(r#"<initialAssignment symbol="{symbol}">{}</initialAssignment>"#, math(value))
    };
    let list = assign("C", "(times k 2)") + &assign("k", "(plus X time 1)");
    let net = net(&format!("<listOfInitialAssignments>{list}</listOfInitialAssignments>"));
    assert_eq!(net.initial_marking(), [6, 0, 5, 28]);
}

#[test]
fn a_species_with_a_rule_is_a_place_if_it_is_always_a_count() {
    let rest = reaction(&["X"], &[], "1") + &event("e", "(lt X 5)", "0", &[("X", "20")]);
    let whole = net(&(rule("Y", "(plus 1 (times 2 X))") + &rest));
    assert_eq!(after(&whole, &["r"])[..2], [5, 11]);
    assert_eq!(after(&whole, &["r", "r"])[..2], [20, 41]);
    let text = model(&(rule("Y", "(times k X)") + &rest));
    let real = stochnet_io::Reader::new().parse(&text, "m.xml").unwrap();
    assert_eq!(real.measures, [stochnet_core::Measure::new("Y", "k * X")]);
    assert!(real.build().unwrap().place_named("Y").is_err());
}

#[test]
fn an_event_fires_when_its_trigger_becomes_true() {
    let count = event("e", "(neq X 4)", "0", &[("Y", "(plus Y 1)")]) + &reaction(&["X"], &[], "1");
    let fired = |rest: &str| [0, 1, 2, 3, 4].map(|n| after(&net(rest), &["r"; 4][..n])[1]);
    assert_eq!(fired(&count), [1, 1, 1, 2, 2]);
    let already = count.replace(r#"initialValue="false""#, r#"initialValue="true""#);
    assert_eq!(fired(&already), [0, 0, 0, 1, 1]);
}

#[test]
fn assignments_are_evaluated_together() {
    let net = net(&event("e", "(gt X 0)", "0", &[("X", "Y"), ("Y", "X"), ("C", "X")]));
    assert_eq!(after(&net, &[])[..4], [0, 6, 5, 12]);
}

#[test]
fn simultaneous_events_follow_priority_and_persistence() {
    let first = event("a", "(eq X 6)", "k", &[("X", "2")]);
    let second = event("b", "(eq X 6)", "-1.5", &[("Y", "X")]);
    let y = |second: &str| after(&net(&format!("{first}{second}")), &[])[1];
    assert_eq!(y(&second), 6);
    assert_eq!(y(&second.replace(r#"Time="true""#, r#"Time="false""#)), 2);
    assert_eq!(y(&second.replace(r#"persistent="true""#, r#"persistent="false""#)), 0);
}

#[test]
fn timed_events_change_parameters_and_share_their_moment() {
    let rest = reaction(&[], &["X"], "unused")
        + &event("a", "(geq time 0.5)", "1", &[("unused", "0.25")])
        + &event("b", "(lt k time)", "2", &[("unused", "9.5"), ("Y", "1")]);
    let net = build(&model(&rest).replace(r#"id="unused""#, r#"id="unused" value="1.5""#)).unwrap();
    assert_eq!(rate(&net, &[]), 1.5);
    for timer in ["a_waiting_ends", "b_waiting_ends"] {
        let delay = net.transition_named(timer).unwrap().delay_in(net.initial_marking()).unwrap();
        assert_eq!(delay.mean(), 0.5);
        assert_eq!((rate(&net, &[timer]), after(&net, &[timer])[1]), (0.25, 1));
    }
}

#[test]
fn what_has_no_stochastic_meaning_is_refused_at_its_line() {
    let plain = reaction(&["X"], &[], "k");
    let delay = format!("<apply>{}<ci>X</ci><cn>1</cn></apply>", TIME.replace("/time", "/delay"));
    let late = format!("<delay>{}</delay><priority>", math("1"));
    for (rest, culprit, says) in [
        (plain.replace("false", "true"), "<reaction", "reversible"),
        (plain.replace("id=\"r\"", "id=\"r\" fast=\"true\""), "<reaction", "`fast`"),
        (plain.replace("\"X\"", "\"X\" stoichiometry=\"1.5\""), "<speciesReference", "fractional"),
        (rule("X", "1").replace("assignmentRule", "rateRule"), "<rateRule", "rate rules"),
        (rule("X", "1").replace("assignment", "algebraic"), "<algebraicRule", "algebraic rules"),
        (reaction(&[], &["X"], "time"), "<kineticLaw", "depend on the time"),
        (reaction(&[], &["X"], &delay), "<csymbol", "`delay`"),
        (reaction(&[], &["X"], "<cn>0,5</cn>"), "<cn", "decimal comma"),
        (reaction(&[], &["X"], "kk"), "<ci", "`kk`"),
        (event("e", "(gt time X)", "0", &[]), "<trigger", "comparison with a constant"),
        (event("e", "(gt X 1)", "0", &[]).replace("<priority>", &late), "<delay", "a delay"),
        (rule("k", "(plus k 1)"), "<ci", "k"),
    ] {
        assert_points(&build(&model(&rest)).unwrap_err(), 9, culprit, says);
    }
    let package = model("").replace("level=", r#"xmlns:c="urn:comp" c:required="true" level="#);
    assert_points(&build(&package).unwrap_err(), 1, "<sbml", "`urn:comp`");
    assert!(build(&package.replace(r#"required="true""#, r#"required="false""#)).is_ok());
}

#[test]
fn nested_definitions_cannot_blow_up() {
    for (body, says) in [("(plus (f_# X) (f_# X))", "expand"), ("(f_# (f_# X))", "deep")] {
        let mut rest = function("f_0", "(exp X)") + &reaction(&[], &["X"], "(f_40 X)");
        for level in 0..40 {
            rest += &function(&format!("f_{}", level + 1), &body.replace('#', &level.to_string()));
        }
        let error = build(&model(&rest)).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(says), "{error}");
    }
}

#[test]
fn damaged_files_are_errors() {
    let rest = reaction(&["X"], &["C"], "(f_a (times k X))")
        + &function("f_a", "(plus X 1)")
        + &event("e", "(geq time 2)", "1", &[("k", "2"), ("X", "1")]);
    assert_survives_damage(&model(&rest));
}
