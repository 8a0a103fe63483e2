//! Draws a net and a curve as SVG.

use stochnet_core::{Model, Transition};
use stochnet_plot::{Chart, Curve};

fn main() -> stochnet_core::Result<()> {
    let model = Model::new("One machine")
        .place("Up", 1)
        .place("Down", 0)
        .transition(Transition::exponential("fail", "Up -> Down", 1))
        .transition(Transition::exponential("repair", "Down -> Up", 9));
    let net = stochnet_plot::draw(&model)?;
    let graph = stochnet_plot::draw_states(&model.build()?)?;

    let times = (0..=50).map(|step| f64::from(step) / 100.0);
    let up = Curve::line("Up", times.map(|t| (t, 0.9 + 0.1 * (-10.0 * t).exp())));
    let chart = Chart::new("Availability", "time", "probability").with(up).to_svg();

    for svg in [net, graph, chart] {
        assert!(svg.starts_with("<svg") && svg.contains("Up"));
        println!("{} bytes of SVG", svg.len());
    }
    Ok(())
}
