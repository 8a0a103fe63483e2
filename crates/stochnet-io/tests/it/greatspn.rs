//! GreatSPN projects. Expected values are worked out by hand from the format's rules.

use stochnet_core::{ErrorKind, Expr, Net};
use stochnet_io::Reader;

use crate::{assert_points, assert_survives_damage, build};

/// A net whose transition `t`, on line 5, takes from `P`, which holds 7 tokens.
fn project(transition: &str, multiplicity: &str) -> String {
    format!(
        r#"<project><gspn name="Net"><nodes>
<place name="P" marking="N" x="1.0" y="2.5"/><place name="and"/>
<constant name="N" consttype="INTEGER" value="15/2"/><constant name="lam" consttype="REAL" value="1/2"/>
<template name="T" type="REAL" last-binding="5"/><template name="Phi" type="STATEPROP"/>
<transition name="t" {transition}/>
</nodes><edges>
<arc tail="P" head="t" kind="INPUT" mult="{multiplicity}"/>
<arc tail="t" head="and" type="OUTPUT" multiplicity="3"/>
<arc tail="and" head="t" kind="INHIBITOR" mult="4"/>
</edges></gspn><dta name="Skipped"/></project>"#
    )
}

fn page(name: &str, assignment: &str, formulas: &str) -> String {
    format!(
        r#"<measures gspn-name="Net" name="{name}"><assignments><assignment varname="T" {assignment}/></assignments>
<formulas>{formulas}<formula language="ALL"/></formulas></measures></project>"#
    )
}

fn rate(net: &Net) -> f64 {
    net.transition(0).rate(net.initial_marking()).unwrap()
}

#[test]
fn nodes_and_arcs_keep_their_meaning() {
    let text = project(r#"type="IMM" weight="1/4" priority="7/2""#, "2");
    let model = Reader::new().parse(&text, "net.PnPro").unwrap();
    assert_eq!(model.places[0].position, Some([1.0, 2.5]));
    let net = model.build().unwrap();
    assert_eq!((rate(&net), net.transition(0).priority()), (0.25, 3));
    let mut marking = net.initial_marking().to_vec();
    net.fire(0, &mut marking).unwrap();
    net.fire(0, &mut marking).unwrap();
    assert_eq!(marking, [3, 6]);
    assert!(net.enabled(&marking).unwrap().is_empty());
}

#[test]
fn only_a_lone_number_or_name_is_a_rate_per_server() {
    for (attributes, expected, warns) in [
        ("", 3.0, false),
        (r#"delay=" lam ""#, 1.5, false),
        (r#"delay="25e-2" nservers="N/3""#, 0.5, false),
        (r#"delay="lam/2""#, 0.25, true),
        (r#"delay="lam/2" nservers="1""#, 0.25, false),
        (r##"delay="#P" nservers="Infinite""##, 7.0, false),
    ] {
        let net = build(&project(&format!(r#"type="EXP" {attributes}"#), "2")).unwrap();
        assert_eq!((rate(&net), !net.warnings().is_empty()), (expected, warns), "{attributes}");
    }
}

#[test]
fn real_expressions_keep_their_value() {
    for (delay, expected) in [
        ("#P/2", 3.5),
        ("10-(3-1)-8/(4/2)*-lam", 10.0),
        ("Pow[-2, 2] + Pow[Pow[2, 3], 2]", 68.0),
        ("Min[#P, 3] + Max[1, lam] + Abs[-2] + Sqrt[9] + Exp[0]", 10.0),
        ("Ceil[#P/2] * 100 + Floor[#P/2] * 10 + Round[2.5]", 433.0),
        ("14 / Fract[#P, 2]", 4.0),
        ("Binomial[#P, 3] + Binomial[2, 4] + Binomial[N, 0] + Factorial[4]", 60.0),
        ("Factorial[Min[#P, 3]] + Binomial[5, Min[#P, 3]]", 16.0),
        ("5 + Mod[-N, 3] + 10 * Mod[#P, -4]", 34.0),
        ("If[#P/2 == 3, 1, 2] + If[#P/2.0 == 3.5, 10, 20]", 11.0),
        ("If[!(#P > 9) &amp;&amp; (False || True), 1, 2]", 1.0),
        ("If[True -> False, 1, 2] + If[False &lt;-> #and > 0, 10, 20]", 12.0),
        ("when #P == 1 : 1; when #P == 7 : 2; ever 3;", 2.0),
        ("ever 3;", 3.0),
    ] {
        let text = project(&format!(r#"type="EXP" nservers="1" delay="{delay}""#), "1");
        assert_eq!(rate(&build(&text).unwrap()), expected, "{delay}");
    }
}

#[test]
fn division_rounds_towards_zero_where_an_integer_is_due() {
    for (multiplicity, taken) in
        [("#P/2", 3), ("#P/2*2", 6), ("5+(0-N)/2", 2), ("Ceil[#P/2]", 4), ("Fract[N,2]*2", 6)]
    {
        let net = build(&project(r#"type="EXP""#, multiplicity)).unwrap();
        let mut marking = [7, 0];
        net.fire(0, &mut marking).unwrap();
        assert_eq!(marking[0], 7 - taken, "{multiplicity}");
    }
}

#[test]
fn a_template_needs_a_value_only_where_it_is_used() {
    let text = project(r#"type="EXP" delay="lam""#, "7").replace("\"1/2\"", "\"T/2\"");
    let unbound = text.replace("binding=\"5\"", "binding=\"\"");
    let mut model = Reader::new().parse(&unbound, "net").unwrap();
    assert_points(&model.build().unwrap_err(), 4, "T", "--set T=");
    model.set("T", 3).unwrap();
    assert_eq!(rate(&model.build().unwrap()), 1.5);
    assert_eq!(rate(&build(&text).unwrap()), 2.5);

    let unused = build(&unbound.replace("delay=\"lam\"", "")).unwrap();
    assert_eq!(unused.parameters().keys().collect::<Vec<_>>(), ["N"]);
    assert!(unused.warnings()[0].contains("`T`"));
}

#[test]
fn densities_keep_their_mean() {
    for (density, mean) in [
        ("I[lam]", 0.5),
        ("Uniform[1, N]", 4.0),
        ("Triangular[2, 4]", 3.0),
        ("Erlang[lam, N/2]", 6.0),
        ("Pareto[2, 3]", 3.0),
        ("TruncatedExp[lam, 2]", 2.0 * (1.0 - (-1.0_f64).exp())),
        ("0.3*I[3]+0.7*I[5]", 4.4),
        ("lam*I[1] + Uniform[2, 4]*(1-lam)", 2.0),
        ("(I[1] + R[2, 5])/4", 2.875),
        ("R[1, 2]", 1.5),
    ] {
        let text = project(&format!(r#"type="GEN" delay="{density}""#), "1");
        let model = Reader::new().parse(&text, "net").unwrap();
        let again = stochnet_io::write(&model, stochnet_io::Format::Pnpro).unwrap();
        for net in [model.build().unwrap(), build(&again).unwrap()] {
            let t = net.transition(0);
            assert_eq!(t.busy_servers(&[7, 0]).unwrap(), 1);
            assert!((t.delay_in(&[7, 0]).unwrap().mean() - mean).abs() < 1e-9, "{density}");
        }
    }
}

#[test]
fn doubtful_densities_are_refused_by_name() {
    for (density, says) in [
        ("lam", "bare numbers"),
        ("0.5*I[1] + 0.25*I[2]", "mass is 0.75"),
        ("R[1, N]", "mass is 6"),
        ("2*I[1] - I[2]", "positive weights"),
        ("Weibull[1, 2]", "`Weibull`"),
        ("Exp[-x]", "functions of `x`"),
        ("I[#P]", "marking"),
    ] {
        let error = build(&project(&format!(r#"type="GEN" delay="{density}""#), "1")).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Unsupported(m) if m.contains(says)), "{error}");
    }
    let text = project(r#"type="GEN" delay="lam*I[1] + 0.5*I[2]""#, "1");
    let mut model = Reader::new().parse(&text, "net").unwrap();
    model.set("lam", 0.25).unwrap();
    let delay = model.build().and_then(|net| net.transition(0).delay_in(&[7, 0]));
    assert!(delay.unwrap_err().is_bad_input());
}

#[test]
fn pages_bind_templates_and_report_conflicts() {
    let text = project(r#"type="EXP" delay="T" nservers="1""#, "1");
    let text = text.replace("</project>", &page("A", r#"single-val="3/2""#, ""));
    let mut model = Reader::new().parse(&text, "net").unwrap();
    assert_eq!((rate(&model.build().unwrap()), model.warnings.len()), (1.5, 0));
    model.set("T", 9).unwrap();
    assert_eq!(rate(&model.build().unwrap()), 9.0);
    for other in [r#"single-val="4""#, r#"bind-model="RANGE""#] {
        let net = build(&text.replace("</project>", &page("B", other, ""))).unwrap();
        assert_eq!(rate(&net), 1.5);
        assert!(net.warnings()[0].contains("`B`"));
    }
}

#[test]
fn formulas_become_measures_or_warnings() {
    let formulas = r##"<formula language="PERF" comment="busy" expr="P{#P > 0}"/>
<formula language="PERF" expr="2 E{#P} + 0.5*X{t} - P{#P}"/>
<formula language="CTL" expr="AG EF initial"/><formula language="PERF" expr="X{u}"/>"##;
    let text = project(r#"type="EXP""#, "1").replace("</project>", &page("A", "", formulas));
    let model = Reader::new().parse(&text, "net").unwrap();
    let measures: Vec<_> = model.measures.iter().map(|m| (&*m.name, m.value.clone())).collect();
    let sum = Expr::from("2 * mean(P) + 0.5 * throughput(t) - mean(P != 0)");
    assert_eq!(measures, [("busy", "P > 0".into()), ("measure2", sum)]);
    let net = model.build().unwrap();
    assert!(net.warnings()[0].contains("CTL") && net.warnings()[1].contains("`u`"));
}

#[test]
fn a_constant_may_share_the_name_of_a_place() {
    let text = project(r##"type="EXP" delay="lam * #P""##, "1").replace("lam", "P");
    let net = build(&text).unwrap();
    assert_eq!(rate(&net), 3.5);
    assert!(net.warnings()[0].contains("`P_`"));
}

#[test]
fn several_nets_need_a_choice() {
    let second = "<gspn name='GSPN 2'><nodes><place name='Q'/></nodes></gspn><dta";
    let text = project(r#"type="GEN""#, "1").replace("<dta", second);
    for reader in [Reader::new(), Reader::new().net("GSPN2")] {
        let message = format!("{:#}", reader.parse(&text, "two").unwrap_err());
        assert!(message.contains("--net") && message.contains("`Net`, `GSPN 2`"), "{message}");
    }
    assert_eq!(Reader::new().net("GSPN 2").parse(&text, "two").unwrap().places[0].name, "Q");
}

#[test]
fn errors_point_at_their_cause() {
    let text = project(r#"type="EXP" delay="2.0""#, "1");
    for (good, bad, line, culprit, says, unsupported) in [
        ("EXP", "GEN", 5, "2.0", "bare numbers", true),
        ("EXP", "CONT", 5, "CONT", "fluid", true),
        ("x=\"1.0\"", "domain=\"C\"", 2, "C", "coloured", true),
        ("2.0", "1 + Sin[1]", 5, "Sin", "`Sin`", true),
        ("2.0", "Phi", 5, "Phi", "not numbers", true),
        ("<project>", "<!DOCTYPE p [<!ENTITY a 'b'>]><project>", 1, "<!ENTITY", "entity", true),
        ("2.0", "2,5", 5, ",", "decimal comma", false),
        ("2.0", "2 * lan", 5, "lan", "did you mean `lam`", false),
        ("2.0", "2 * P", 5, "P", "`#P`", false),
        ("head=\"and\"", "head=\"nad\"", 8, "nad", "did you mean `and`", false),
        ("name=\"and\"", "name=\"P\"", 2, "P", "declared twice", false),
        ("</nodes>", "</node>", 6, "<", "invalid XML", false),
    ] {
        let error = build(&text.replacen(good, bad, 1)).unwrap_err();
        assert_points(&error, line, culprit, says);
        assert_eq!(matches!(error.kind(), ErrorKind::Unsupported(_)), unsupported, "{error}");
    }
}

#[test]
fn deep_nesting_is_refused() {
    for text in [
        project(r#"type="EXP""#, &"(".repeat(100_000)),
        project(r#"type="EXP""#, &format!("N{}", "/N".repeat(100))),
        format!("<project>{}", "<a>".repeat(100_000)),
    ] {
        assert!(build(&text).unwrap_err().is_bad_input());
    }
}

#[test]
fn damaged_files_never_panic() {
    assert_survives_damage(&project(
        r##"type="EXP" delay="If[#P > 1, lam, 1e-2]""##,
        "Mod[N, 2]/1",
    ));
}
