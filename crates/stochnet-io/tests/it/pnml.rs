//! Reading and writing PNML, also after another tool has edited it.

use stochnet_core::{ErrorKind, Model, Transition};
use stochnet_io::{Format, Reader, write};

use crate::{assert_points, assert_survives_damage, build};

const PAGES: &str = r#"<pnml><net id="n"><page id="outer">
<place id="a"><name><text>In tray</text></name><initialMarking><text> 3 </text></initialMarking>
<graphics><position x="10" y="20.5"/></graphics></place><place id="b"/>
<page id="inner"><referencePlace id="r2" ref="r1"/><referencePlace id="r1" ref="a"/><transition id="t"/></page>
<referenceTransition id="rt" ref="t"/>
<arc id="1" source="r2" target="rt"><inscription><text>2</text></inscription></arc>
<arc id="2" source="t" target="b"/><!--more-->
</page><finalmarkings><marking><place idref="b"><text>1</text></place></marking></finalmarkings></net></pnml>"#;

const SHOP: &str = r#"name = "Shop <&>"
description = "ends ]]> early"
[parameters]
n = 2
[places]
Up = { tokens = "2 * n", position = [1.5, 2] }
" Down <é> " = { tokens = 0, capacity = 9 }
[transitions]
fail = { arcs = "(n) Up -> ` Down <é> `", rate = "n / 8", servers = "infinite" }
fix = { arcs = "` Down <é> ` -> 2 Up", delay = { type = "weibull", shape = 2, scale = 5 }, inhibitors = { Up = 3 } }
[measures]
alive = "Up > 0"
"#;

const RING: &str = r#"[sets]
ring = { range = 3 }
[places]
"S[i]" = { for = "i in ring", tokens = "7 * (i == 0)" }
[transitions]
"pass[i]" = { for = "i in ring", arcs = "S[i] -> 2 S[(i + 1) % 3]", rate = 2 }
"#;

fn read(text: &str) -> Model {
    Reader::new().parse(text, "model").unwrap()
}

fn pnml(toml: &str) -> String {
    write(&read(toml), Format::Pnml).unwrap()
}

/// The marking after the first transition fires, if it can.
fn after(text: &str, marking: &[u64]) -> Option<Vec<u64>> {
    let (net, mut marking) = (build(text).unwrap(), marking.to_vec());
    net.transition(0).is_enabled(&marking).unwrap().then(|| {
        net.fire(0, &mut marking).unwrap();
        marking
    })
}

#[test]
fn pages_and_references_flatten_and_rates_are_one() {
    let model = read(PAGES);
    let net = model.build().unwrap();
    assert_eq!((net.place_name(0), net.initial_marking()), ("In tray".into(), &[3, 0][..]));
    assert_eq!(model.places[0].position, Some([10.0, 20.5]));
    assert_eq!(net.transition(0).rate(&[9, 0]).unwrap(), 1.0);
    assert!(model.warnings[0].contains("rate 1"));
    assert_eq!(after(PAGES, &[3, 0]), Some(vec![1, 1]));
}

#[test]
fn every_spelling_of_an_inhibitor_inhibits() {
    for arc in [
        r#"<arc source="b" target="t" type="inhibitor"/>"#,
        r#"<arc source="b" target="t" type="tapnInhibitor" inscription="[0,inf)"/>"#,
        r#"<arc source="b" target="t"><type value="inhibitor"/></arc>"#,
        r#"<arc source="b" target="t"><arctype><text>inhibitor</text></arctype></arc>"#,
        r#"<inhibitor><arc source="b" target="t"/></inhibitor>"#,
    ] {
        let text = PAGES.replace("<!--more-->", arc);
        assert_eq!([after(&text, &[2, 0]), after(&text, &[2, 1])], [Some(vec![0, 1]), None]);
    }
}

#[test]
fn reset_arcs_empty_a_place_and_read_arcs_leave_it() {
    let with = |place, kind| {
        PAGES
            .replace("<!--more-->", &format!(r#"<arc source="{place}" target="t" type="{kind}"/>"#))
    };
    assert_eq!(after(&with("b", "reset"), &[2, 7]), Some(vec![0, 1]));
    assert_eq!(after(&with("a", "reset"), &[5, 0]), Some(vec![0, 1]));
    assert_eq!(after(&with("a", "reset"), &[1, 0]), None);
    assert_eq!(after(&with("b", "read"), &[2, 1]), Some(vec![0, 2]));
    assert_eq!(after(&with("b", "read"), &[2, 0]), None);
}

#[test]
fn foreign_timing_and_shared_names_are_reported() {
    let twin = r#"<transition id="u"><name><text>t</text></name><toolspecific tool="StochasticPetriNet"/></transition>"#;
    let model = read(&PAGES.replace("<!--more-->", twin));
    assert_eq!(model.build().unwrap().transition(1).name(), "t_u");
    assert!(model.warnings[1].contains("StochasticPetriNet on `t_u`"), "{:?}", model.warnings);
    assert!(model.warnings[2].contains("share a name"));
}

#[test]
fn faults_are_named_and_pointed_at() {
    let fault = |old, new| build(&PAGES.replace(old, new)).unwrap_err();
    assert_points(&fault(" 3 ", "2.5"), 2, "2.5", "whole number");
    assert_points(&fault("target=\"b\"", "target=\"c\""), 7, "c", "node");
    assert_points(&fault("target=\"b\"", "target=\"rt\""), 7, "<arc", "a place and a transition");
    assert_points(&fault("id=\"2\"", "type=\"transport\""), 7, "transport", "not supported");
    assert_points(&fault("inscription", "hlinscription"), 6, "<hlinscription", "coloured");
    assert!(fault("ref=\"a\"", "ref=\"r2\"").to_string().contains("circle"));
    assert_points(&build("<page id=\"p\"/>").unwrap_err(), 1, "<page", "fragment");
}

#[test]
fn one_of_several_nets_is_chosen_by_name() {
    let text = PAGES.replace("</pnml>", r#"<net id="m"><place id="only"/></net></pnml>"#);
    assert!(build(&text).unwrap_err().to_string().contains("2 nets"));
    assert_eq!(Reader::new().net("m").parse(&text, "two").unwrap().places[0].name, "only");
}

#[test]
fn a_round_trip_keeps_the_whole_model() {
    for toml in [SHOP, RING] {
        let back = read(&pnml(toml));
        assert_eq!(back.warnings, [""; 0]);
        assert_eq!(write(&back, Format::Toml).unwrap(), write(&read(toml), Format::Toml).unwrap());
    }
}

#[test]
fn the_standard_part_is_the_evaluated_net() {
    let bare = |toml| {
        let text = pnml(toml);
        format!("{}</net></pnml>", text.split("<toolspecific").next().unwrap())
    };
    assert_eq!(build(&bare(SHOP)).unwrap().initial_marking(), [4, 0]);
    assert_eq!(read(&bare(SHOP)).places[0].position, Some([1.5, 2.0]));
    assert_eq!(after(&bare(SHOP), &[4, 0]), Some(vec![2, 1]));
    assert_eq!(after(&bare(RING), &[7, 0, 0]), Some(vec![6, 2, 0]));
}

#[test]
fn edits_to_the_standard_part_win_and_are_reported() {
    let new =
        r#"<place id="x"/><transition id="y"/><arc source="transition-0" target="x"/></page>"#;
    let text = pnml(SHOP)
        .replace("<text>4<", "<text>6<")
        .replace("<text>fail<", "<text>break<")
        .replace("</page>", new);
    let model = read(&text);
    let net = model.build().unwrap();
    assert_eq!(net.initial_marking(), [6, 0, 0]);
    assert_eq!(after(&text, &[6, 0, 0]), Some(vec![4, 1, 1]));
    assert_eq!(net.transition_named("break").unwrap().rate(&[6, 0, 0]).unwrap(), 0.75);
    for edit in ["tokens of `Up`", "new places `x`", "rate 1, `y`", "renamed to `break`", "arcs"] {
        assert!(model.warnings[0].contains(edit), "{}", model.warnings[0]);
    }
}

#[test]
fn a_deleted_transition_is_gone() {
    let text = pnml(SHOP);
    let kept: Vec<_> = text.lines().filter(|line| !line.contains("transition-1")).collect();
    let model = read(&kept.join("\n"));
    assert_eq!(model.build().unwrap().transition_count(), 1);
    assert!(model.warnings[0].contains("deleted transitions `fix`"));
}

#[test]
fn new_ids_and_positions_change_nothing_else() {
    let model = read(&pnml(SHOP).replace("place-", "n").replace("x=\"1.5\"", "x=\"80\""));
    assert_eq!((model.warnings.len(), model.places[0].position), (0, Some([80.0, 2.0])));
    assert_eq!(model.transitions, read(SHOP).transitions);
}

#[test]
fn an_edit_to_a_member_of_a_family_is_refused_by_name() {
    let error = build(&pnml(RING).replace("<text>7<", "<text>8<")).unwrap_err();
    assert!(error.to_string().contains("tokens of `S[0]`"), "{error}");
}

#[test]
fn one_error_lists_all_that_cannot_be_written() {
    let closure = stochnet_core::Expr::closure(["A"], |[a]| a);
    let model = Model::default()
        .place("A", 1)
        .place("bell\u{7}", 0)
        .transition(Transition::exponential("flush", "(A) A ->", 1))
        .transition(Transition::exponential("opaque", "-> A", closure));
    let error = write(&model, Format::Pnml).unwrap_err();
    let ErrorKind::Unsupported(list) = error.kind() else { panic!("{error}") };
    assert!(["flush", "bell", "opaque"].iter().all(|name| list.contains(name)), "{list}");
}

#[test]
fn damage_gives_a_net_or_an_error() {
    assert_survives_damage(PAGES);
    assert_survives_damage(&pnml(SHOP));
}
