//! Diagrams of nets and of reachability graphs, read back from their SVG.

use roxmltree::{Document, Node};
use stochnet_core::system::{Successors, Time, TransitionSystem};
use stochnet_core::{ErrorKind, Model, Result, Transition};
use stochnet_plot::{draw, draw_states};

const KINDS: &str = r#"
parameters = { n = 3 }
places = { A = "n", B = "n * 100", C = 0 }
[transitions]
timed = { arcs = "2 A -> C", rate = 0.5, inhibitors = { B = 7 } }
instant = { arcs = "C + B -> B", immediate = true }
fixed = { arcs = "-> A", delay = { type = "deterministic", value = 1 } }
general = { arcs = "B ->", delay = { type = "weibull", shape = 2, scale = 5 } }
"#;

fn model(text: &str) -> Model {
    stochnet_io::Reader::new().parse(text, "net.toml").unwrap()
}

fn states(text: &str) -> Result<String> {
    draw_states(&model(text).build().unwrap())
}

fn of_class<'a>(root: Node<'a, 'a>, class: &str) -> Vec<Node<'a, 'a>> {
    root.descendants().filter(|node| node.attribute("class") == Some(class)).collect()
}

fn texts<'a>(root: Node<'a, 'a>, tag: &str) -> Vec<&'a str> {
    root.descendants().filter(|node| node.has_tag_name(tag)).filter_map(|n| n.text()).collect()
}

/// The shape whose tooltip has this first line.
fn shape<'a>(svg: &'a Document, name: &str) -> Node<'a, 'a> {
    let named = |n: &Node| texts(n.parent().unwrap(), "title")[0].lines().next() == Some(name);
    of_class(svg.root(), "node").into_iter().find(named).expect(name)
}

/// The tags of the tips of the arc with this tooltip.
fn tips<'a>(svg: &'a Document, tooltip: &str) -> Vec<&'a str> {
    let arc = of_class(svg.root(), "arc").into_iter().find(|&a| texts(a, "title") == [tooltip]);
    arc.expect(tooltip).children().skip(2).map(|tip| tip.tag_name().name()).collect()
}

/// A shape's centre and size.
fn extent(shape: Node) -> [f64; 4] {
    let get = |key| shape.attribute(key).unwrap().parse::<f64>().unwrap();
    if shape.has_tag_name("circle") {
        return [get("cx"), get("cy"), 2.0 * get("r"), 2.0 * get("r")];
    }
    let (width, height) = (get("width"), get("height"));
    [get("x") + width / 2.0, get("y") + height / 2.0, width, height]
}

fn assert_apart(svg: &str, count: usize) {
    let svg = Document::parse(svg).unwrap();
    let shapes: Vec<_> = of_class(svg.root(), "node").into_iter().map(extent).collect();
    assert_eq!(shapes.len(), count);
    for (index, a) in shapes.iter().enumerate() {
        for b in &shapes[..index] {
            let apart = |axis: usize| (a[axis] - b[axis]).abs() > (a[axis + 2] + b[axis + 2]) / 2.0;
            assert!(apart(0) || apart(1), "{a:?} meets {b:?}");
        }
    }
}

/// A ring of `n` places and `n` transitions, each with one more arc to a far place.
fn tangle(n: usize) -> Model {
    (0..n).fold(Model::default(), |model, i| {
        let arcs = format!("P{i} -> P{} + 2 P{}", (i + 1) % n, (i * i * 7 + 3) % n);
        model.place(format!("P{i}"), i % 3).transition(Transition::exponential(
            format!("t{i}"),
            arcs,
            1,
        ))
    })
}

#[test]
fn each_kind_of_transition_has_its_bar() {
    let svg = draw(&model(KINDS)).unwrap();
    let svg = Document::parse(&svg).unwrap();
    let bar = |name| {
        let [.., width, height] = extent(shape(&svg, name));
        (width.min(height) < 5.0, shape(&svg, name).attribute("fill").unwrap())
    };
    let bars = ["timed", "instant", "fixed", "general"].map(bar);
    assert_eq!(bars, [(false, "#fff"), (true, "#222"), (false, "#222"), (false, "#777")]);
    assert!(texts(svg.root(), "text").contains(&"weibull(shape 2, scale 5)"));
}

#[test]
fn tokens_are_evaluated_and_shown_as_dots_or_a_number() {
    let svg = draw(&model(KINDS)).unwrap();
    let svg = Document::parse(&svg).unwrap();
    let place = |name| shape(&svg, name).parent().unwrap();
    assert_eq!(["A", "B", "C"].map(|name| of_class(place(name), "token").len()), [3, 0, 0]);
    assert_eq!(texts(place("B"), "text"), ["300", "B"]);
}

#[test]
fn arcs_show_their_weight_and_whether_they_read_or_inhibit() {
    let svg = draw(&model(KINDS)).unwrap();
    let svg = Document::parse(&svg).unwrap();
    assert_eq!(tips(&svg, "A → timed: 2"), ["polygon"]);
    assert_eq!(tips(&svg, "instant reads B"), ["polygon", "polygon"]);
    assert_eq!(tips(&svg, "B inhibits timed: 7"), ["circle"]);
    assert_eq!(of_class(svg.root(), "arc").len(), 7);
    assert!(["2", "7"].iter().all(|weight| texts(svg.root(), "text").contains(weight)));
}

#[test]
fn every_arrow_points_at_its_target() {
    let svg = draw(&tangle(12)).unwrap();
    let svg = Document::parse(&svg).unwrap();
    for arc in of_class(svg.root(), "arc") {
        let ends = texts(arc, "title")[0].split(':').next().unwrap();
        let Some((_, target)) = ends.split_once(" → ") else { continue };
        let points = arc.last_child().unwrap().attribute("points").unwrap();
        let tip: Vec<f64> = points.split([',', ' ']).map(|x| x.parse().unwrap()).collect();
        let [x, y, width, height] = extent(shape(&svg, target));
        let outside = ((tip[0] - x).abs() - width / 2.0).max((tip[1] - y).abs() - height / 2.0);
        assert!(outside < 0.2, "{ends}");
    }
}

#[test]
fn a_family_is_one_node_however_large() {
    let svg = draw(&model(
        r#"
        sets = { seats = { range = 1e12 } }
        places = { "Fork[i]" = { for = "i in seats", tokens = 1 } }
        transitions."pass[i]" = { for = "i in seats", arcs = "Fork[i] -> Fork[i + 1]", rate = 1 }
        "#,
    ));
    let svg = svg.unwrap();
    assert_apart(&svg, 2);
    let svg = Document::parse(&svg).unwrap();
    let texts = texts(svg.root(), "text");
    assert!(["Fork[i]", "for i in seats", "[i]", "[i + 1]"].iter().all(|t| texts.contains(t)));
}

#[test]
fn names_are_escaped_and_nothing_has_an_id() {
    let name = "</text><script>&\"'";
    let model = Model::new(name).place(name, 1);
    let model = model.transition(Transition::exponential("<t>", format!("`{name}` ->"), 1));
    for svg in [draw(&model), draw_states(&model.build().unwrap())].map(Result::unwrap) {
        let svg = Document::parse(&svg).unwrap();
        assert!(svg.descendants().all(|n| !n.has_tag_name("script") && !n.has_attribute("id")));
        let texts = texts(svg.root(), "text");
        assert!(texts.contains(&"<t>") && texts.iter().any(|text| text.starts_with(name)));
    }
}

#[test]
fn positions_keep_their_proportions_in_any_unit() {
    for unit in [1e-3, 1.0, 1e4] {
        let mut model = model(KINDS);
        let given = [[0.0, 0.0], [4.0, 0.0], [-2.0, 6.0], [2.0, 3.0], [5.0, 5.0]];
        let positions = model.places.iter_mut().map(|place| &mut place.position);
        let positions = positions.chain(model.transitions.iter_mut().map(|t| &mut t.position));
        positions.zip(given).for_each(|(position, xy)| *position = Some(xy.map(|x| x * unit)));
        let svg = draw(&model).unwrap();
        assert_apart(&svg, 7);
        let svg = Document::parse(&svg).unwrap();
        let drawn = ["A", "B", "C", "timed", "instant"].map(|name| extent(shape(&svg, name)));
        let scale = (drawn[1][0] - drawn[0][0]) / 4.0;
        assert!(scale > 0.0);
        for (at, given) in drawn.iter().zip(given) {
            assert!((0..2).all(|i| (at[i] - drawn[0][i] - scale * given[i]).abs() < 0.5), "{at:?}");
        }
    }
}

#[test]
fn useless_positions_still_give_a_clear_picture() {
    for odd in [0.0, 1e-9, 1e300, f64::NAN, f64::INFINITY] {
        let mut model = tangle(4);
        for (index, place) in model.places.iter_mut().enumerate() {
            place.position = Some([index as f64, 0.0]);
        }
        model.transitions[0].position = Some([odd, -odd]);
        assert_apart(&draw(&model).unwrap(), 8);
    }
}

#[test]
fn a_large_net_is_drawn_the_same_each_time_and_a_larger_one_refused() {
    let svg = draw(&tangle(200)).unwrap();
    assert_apart(&svg, 400);
    assert!(svg == draw(&tangle(200)).unwrap());
    let error = draw(&tangle(501)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Limit(_)) && error.help().is_some());
    assert_apart(&draw(&Model::default()).unwrap(), 0);
}

#[test]
fn markings_are_marked_as_initial_vanishing_or_dead() {
    let svg = states(
        r#"
        places = { A = 1, B = 0, C = 0 }
        [transitions]
        idle = { arcs = "A -> A", rate = 3 }
        go = { arcs = "A -> B", rate = 0.5 }
        at_once = { arcs = "B -> C", immediate = true }
        too_late = { arcs = "B -> A", rate = 1 }
        "#,
    );
    let svg = svg.unwrap();
    let svg = Document::parse(&svg).unwrap();
    let marks = |name| {
        let has = |key| shape(&svg, name).has_attribute(key);
        let shaded = shape(&svg, name).attribute("fill") != Some("#fff");
        [has("stroke-width"), has("stroke-dasharray"), shaded].map(u8::from)
    };
    assert_eq!(["A=1", "B=1", "C=1"].map(marks), [[1, 0, 0], [0, 1, 0], [0, 0, 1]]);
    assert_eq!(tips(&svg, "go: rate 0.5"), ["polygon"]);
    let texts = texts(svg.root(), "text");
    assert!(texts.contains(&"idle") && texts.contains(&"at_once") && !texts.contains(&"too_late"));
}

#[test]
fn general_delays_get_a_warning_and_attributes_a_refusal() {
    let job = r#"
        attributes = { size = 1 }
        places = { A = 1 }
        transitions.job = { arcs = "A ->", delay = { type = "deterministic", value = "2" } }"#;
    let svg = states(job).unwrap();
    assert_apart(&svg, 2);
    assert!(svg.contains("job: after its delay") && svg.contains("The delays may rule some out"));
    let error = states(&job.replace("\"2\"", "\"A.size\"")).unwrap_err();
    assert!(error.to_string().contains("`job` depends on the attributes"), "{error}");
}

#[test]
fn a_step_is_labelled_with_all_that_fires_in_it() {
    struct Once;
    impl TransitionSystem for Once {
        fn initial_state(&self) -> Vec<u64> {
            vec![1]
        }

        fn label_count(&self) -> usize {
            2
        }

        fn successors(&self, state: &[u64], successors: &mut Successors) -> Result<()> {
            successors.push(1.0 - 0.25 * state[0] as f64, &[], state);
            successors.push(0.25 * state[0] as f64, &[(0, 1), (1, 2)], &[0]);
            Ok(())
        }

        fn time(&self) -> Time {
            Time::Discrete
        }
    }
    let svg = draw_states(&Once).unwrap();
    let svg = Document::parse(&svg).unwrap();
    assert_eq!(tips(&svg, "t0 + 2 t1: probability 0.25"), ["polygon"]);
    assert_eq!(svg.descendants().filter(|node| node.has_tag_name("path")).count(), 1);
}

#[test]
fn at_most_200_markings_are_drawn() {
    let drain = |n| format!("places.A = {n}\ntransitions.t = {{ arcs = 'A ->', rate = 1 }}");
    assert_apart(&states(&drain(199)).unwrap(), 200);
    let error = states(&drain(200)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Limit(_)) && error.help().is_some());
}
