//! Charts are read back by their own tick labels.

use roxmltree::Document;
use stochnet_core::answer::Quantity;
use stochnet_plot::{Chart, Curve, Paths, answers};

fn paths(svg: &str, class: &str) -> Vec<Vec<f64>> {
    let document = Document::parse(svg).unwrap();
    let found = document.descendants().filter(|node| node.attribute("class") == Some(class));
    let numbers = |d: &str| d.split(['M', 'L', 'H', 'V', 'Z', ' ']).flat_map(str::parse).collect();
    found.map(|node| numbers(node.attribute("d").unwrap())).collect()
}

fn label(svg: &str, words: &str, coordinate: &str) -> f64 {
    let document = Document::parse(svg).unwrap();
    let node = document.descendants().find(|n| n.has_tag_name("text") && n.text() == Some(words));
    node.unwrap_or_else(|| panic!("no {words}")).attribute(coordinate).unwrap().parse().unwrap()
}

#[test]
fn a_curve_and_its_band_lie_at_their_ticks() {
    let curve =
        Curve::line("a", [(0.4, 300.0), (0.2, 100.0)]).between([(200.0, 400.0), (0.0, 200.0)]);
    let svg = Chart::new("t", "x", "y").with(curve).to_svg();
    let (x, y) = (|at| label(&svg, at, "x"), |at| label(&svg, at, "y") - 3.0);
    let near = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 0.2);
    assert!(near(&paths(&svg, "curve")[0], &[x("0.20"), y("100"), x("0.40"), y("300")]));
    assert!(near(&paths(&svg, "band")[0], &[x("0.20"), y("200"), x("0.40"), y("400")]));
}

#[test]
fn bars_are_in_proportion_and_names_are_escaped() {
    let rows = [("<a>&\"\u{0}", 1.0), ("b", 4.0), ("c", f64::NAN)];
    let svg = Chart::bars("</svg>", "", rows.map(|(name, y)| (name.into(), y, 0.0))).to_svg();
    let lengths: Vec<f64> = paths(&svg, "bar").iter().map(|d| d[2] - d[0]).collect();
    assert_eq!(lengths.len(), 2);
    assert!((lengths[1] / lengths[0] - 4.0).abs() < 0.01);
    assert!(label(&svg, "<a>&\"\u{fffd}", "y") < label(&svg, "undefined", "y"));
}

#[test]
fn undefined_values_leave_gaps_and_extremes_do_no_harm() {
    let ys = [1.0, 2.0, f64::NAN, 1.0, 2.0, f64::INFINITY];
    let gaps = Chart::new("", "", "").with(Curve::line("", (0..).map(f64::from).zip(ys)));
    assert_eq!(paths(&gaps.to_svg(), "curve").len(), 2);
    for values in [[0.0, 0.0], [-f64::MAX, f64::MAX], [5e-324, 1e-320], [1.0, 1.0], [f64::NAN; 2]] {
        let chart = Chart::new("", "", "").with(Curve::line("", values.map(|x| (x, x))));
        for svg in [chart.to_svg(), chart.logarithmic().to_svg()] {
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        }
    }
}

#[test]
fn a_long_run_is_thinned_but_keeps_its_one_peak() {
    let mut runs = Paths::new(["P"], Some(1e6));
    (0..1_000_000)
        .for_each(|t| runs.push(0, t.into(), &[if t == 123_457 { 10 } else { t as u64 % 2 }]));
    let svg = runs.chart().to_svg();
    assert!(svg.len() < 60_000);
    let top = paths(&svg, "curve")[0].iter().skip(1).step_by(2).copied().fold(1e9, f64::min);
    assert!((top - (label(&svg, "10", "y") - 3.0)).abs() < 0.2);
}

#[test]
fn a_sweep_has_a_line_for_each_setting_and_decades_in_equal_steps() {
    let point = |k: f64, n: f64| {
        (vec![("k".into(), k), ("n".into(), n)], vec![("m".into(), Quantity::new(n * 7.0))])
    };
    let points: Vec<_> =
        [0.01, 0.1, 1.0].iter().flat_map(|&k| [point(k, 1.0), point(k, 2.0)]).collect();
    let svg = answers::sweep(&points)[0].to_svg();
    let curves = paths(&svg, "curve");
    assert_eq!(curves.len(), 2);
    assert!((curves[0][2] - curves[0][0].midpoint(curves[0][4])).abs() < 0.2);
    assert!(label(&svg, "n=1", "y") < label(&svg, "n=2", "y"));
}
