//! Fast transitions held at their equilibrium.

use super::*;

fn reduced(model: &Model, times: &[f64]) -> Result<Transient> {
    stochnet_fluid::transient(&model.build().unwrap(), times, &Options::new().quasi_steady(true))
}

fn promoter(speed: f64) -> Model {
    let transitions = [
        mass("open", "Off -> On", speed).fast(),
        mass("close", "On -> Off", 3.0 * speed).fast(),
        mass("make", "On -> On + Mrna", 40.0),
        mass("decay", "Mrna ->", 1.0),
    ];
    model(&[("Off", 1.0), ("On", 0.0), ("Mrna", 0.0)], transitions)
}

#[test]
fn a_fast_promoter_is_on_a_quarter_of_the_time() {
    let expected = 10.0 * (1.0 - (-2f64).exp());
    let answer = reduced(&promoter(1e9), &[0.0, 2.0]).unwrap();
    close(answer.places["On"].mean[0], 0.25, 1e-9);
    close(answer.places["Mrna"].mean[1], expected, 1e-9);
    assert_eq!(answer.provenance.notes, [""; 0]);
    close(at(&promoter(1e9), &[2.0]).unwrap().places["Mrna"].mean[0], expected, 1e-9);
    for quasi_steady in [true, false] {
        let options = Options::new().quasi_steady(quasi_steady);
        let answer = stochnet_fluid::steady(&promoter(1e9).build().unwrap(), &options).unwrap();
        close(answer.places["Mrna"].mean, 10.0, 1e-9);
        close(answer.throughput["open"].mean, 7.5e8, 1e-9);
    }
}

#[test]
fn a_slow_promoter_is_reduced_all_the_same_with_a_note() {
    let answer = reduced(&promoter(1.0), &[2.0]).unwrap();
    close(answer.places["Mrna"].mean[0], 10.0 * (1.0 - (-2f64).exp()), 1e-9);
    assert!(answer.provenance.notes[0].contains("not separate"));
}

#[test]
fn michaelis_menten_follows_its_integrated_law() {
    let transitions = [
        mass("bind", "E + S -> C", 1e7).fast(),
        mass("unbind", "C -> E + S", 1e9).fast(),
        mass("convert", "C -> E + P", 1.0),
    ];
    let enzyme = model(&[("E", 50.0), ("S", 200.0), ("C", 0.0), ("P", 0.0)], transitions);
    // With C = e S / (K + S), (S + C)' = -C separates. S starts at the root of S + C = 200.
    let (e, k) = (50.0, 100.0);
    let start = 25.0 + (625.0_f64 + 20_000.0).sqrt();
    let clock = |s: f64| (k * s.ln() + s) / e + (s / (k + s)).ln();
    let levels = [150.0, 40.0, 0.5];
    let answer = reduced(&enzyme, &levels.map(|s| clock(start) - clock(s))).unwrap();
    for (i, s) in levels.into_iter().enumerate() {
        close(answer.places["S"].mean[i], s, 1e-9);
        close(answer.places["C"].mean[i], e * s / (k + s), 1e-9);
    }
    let options = Options::new().quasi_steady(true);
    let answer = stochnet_fluid::steady(&enzyme.build().unwrap(), &options).unwrap();
    close(answer.places["P"].mean, 200.0, 1e-9);
}

#[test]
fn a_fast_step_passes_on_what_it_is_given() {
    let transitions = [mass("slow", "A -> B", 1.0), mass("quick", "B -> C", 1e9).fast()];
    let chain = model(&[("A", 8.0), ("B", 2.0), ("C", 0.0)], transitions)
        .measure("passed", "throughput(quick)");
    let answer = reduced(&chain, &[1.0]).unwrap();
    close(answer.places["C"].mean[0], 10.0 - 8.0 / 1f64.exp(), 1e-9);
    close(answer.measures["passed"].mean[0], 8.0 / 1f64.exp(), 1e-9);
}

#[test]
fn there_must_be_fast_transitions_with_an_equilibrium() {
    assert!(reduced(&robertson(), &[1.0]).unwrap_err().to_string().contains("none is marked"));
    let source = model(&[("X", 0.0)], [mass("make", "-> X", 1e9).fast()]);
    assert!(reduced(&source, &[1.0]).unwrap_err().to_string().contains("fast transitions alone"));
}
