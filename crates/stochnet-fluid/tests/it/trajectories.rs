//! The solution at given times.

use stochnet_core::{ErrorKind, Servers};

use super::*;

#[test]
fn logistic_growth_at_times_in_any_order() {
    let si =
        model(&[("S", 999_999.0), ("I", 1.0)], [rate("infect", "S + I -> 2 I", "S * I / 1e6")]);
    let times = [20.0, 0.0, 5.0, 14.0, 5.0];
    let answer = at(&si, &times).unwrap();
    for (t, found) in times.iter().zip(&answer.places["I"].mean) {
        close(*found, 1e6 / (1.0 + 999_999.0 * (-t).exp()), 1e-9);
    }
}

#[test]
fn robertson_has_its_published_values() {
    // At 1e11, the reference solution of the Test Set for IVP Solvers.
    let answer = at(&robertson(), &[40.0, 1e11]).unwrap();
    close(answer.places["A"].mean[0], 0.7158270687, 1e-9);
    close(answer.places["B"].mean[0], 9.185534765e-6, 1e-9);
    close(answer.places["A"].mean[1], 2.083340149701255e-8, 1e-8);
    close(answer.places["B"].mean[1], 8.33336077033471e-14, 1e-8);
}

#[test]
fn pairs_react_at_half_the_square_and_integrals_accumulate() {
    let pairs = model(&[("A", 10.0)], [mass("pair", "2 A ->", 0.3)])
        .measure("crowded", "A > 5")
        .measure("pairs", "throughput(pair)");
    close(at(&pairs, &[2.0]).unwrap().places["A"].mean[0], 10.0 / 7.0, 1e-9);
    let options = Options::new().accumulated(true);
    let sums = stochnet_fluid::transient(&pairs.build().unwrap(), &[2.0], &options).unwrap();
    close(sums.places["A"].mean[0], 7f64.ln() / 0.3, 1e-9);
    close(sums.measures["crowded"].mean[0], 1.0 / 3.0, 1e-9);
    close(sums.measures["pairs"].mean[0], (10.0 - 10.0 / 7.0) / 2.0, 1e-9);
}

#[test]
fn servers_work_at_the_unrounded_degree_up_to_their_number() {
    let three = model(&[("Q", 9.0)], [rate("serve", "Q ->", 1).servers(3)]);
    let answer = at(&three, &[1.0, 3.0]).unwrap();
    close(answer.places["Q"].mean[0], 6.0, 1e-9);
    close(answer.places["Q"].mean[1], 3.0 / 1f64.exp(), 1e-9);
    let all = model(&[("Q", 9.0)], [rate("serve", "2 Q ->", 1).servers(Servers::Infinite)]);
    close(at(&all, &[3.0]).unwrap().places["Q"].mean[0], 9.0 / 3f64.exp(), 1e-9);
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let pulse =
        [rate("tick", "-> T", 1), rate("dose", "-> X", "if(T > 500, 1, 0) * if(T < 500.25, 8, 0)")];
    let answer = at(&model(&[("T", 0.0), ("X", 0.0)], pulse), &[1000.0]).unwrap();
    close(answer.places["X"].mean[0], 2.0, 1e-9);
}

#[test]
fn a_place_comes_back_from_a_trace_or_the_solve_fails() {
    // X = exp(t^2 / 2 - d t) is 1 again at 2 d.
    let dip = |d| {
        let transitions = [
            rate("tick", "-> T", 1),
            mass("grow", "X + T -> 2 X + T", 1.0),
            mass("die", "X ->", d),
        ];
        at(&model(&[("T", 0.0), ("X", 1.0)], transitions), &[2.0 * d])
    };
    close(dip(9.0).unwrap().places["X"].mean[0], 1.0, 1e-9);
    assert!(dip(30.0).is_err());
}

#[test]
fn blow_up_names_the_place_and_the_time() {
    let runaway = model(&[("Idle", 5.0), ("X", 1.0)], [mass("breed", "2 X -> 3 X", 1.0)]);
    close(at(&runaway, &[1.9]).unwrap().places["X"].mean[0], 20.0, 1e-9);
    let error = at(&runaway, &[3.0]).unwrap_err();
    assert!(
        matches!(error.kind(), ErrorKind::Unsettled { places, .. } if places == &["X"]),
        "{error}"
    );
    assert!(error.to_string().contains("infinite near time 2.0000"), "{error}");
}

#[test]
fn a_long_chain_is_a_poisson_distribution() {
    let mut chain = model(&[("P0", 1.0)], []);
    for i in 1..2000 {
        let step = mass(&format!("t{i}"), &format!("P{} -> P{i}", i - 1), 1.0);
        chain = chain.place(format!("P{i}"), 0).transition(step);
    }
    close(at(&chain, &[2.0]).unwrap().places["P3"].mean[0], 8.0 / 6.0 / 2f64.exp(), 1e-9);
}

#[test]
fn a_family_is_read_and_reported_by_its_total() {
    let net = Model::new("test")
        .with_set(stochnet_core::Set::range("sites", 4))
        .place_with(stochnet_core::Place::new("X[i]", "i + 1").over("i in sites"))
        .transition(Transition::mass_action("crowd[i]", "X[i] ->", "sum(X)").over("i in sites"));
    // The total obeys x' = -x^2 from 10.
    close(at(&net, &[0.9]).unwrap().places["X"].mean[0], 1.0, 1e-9);
}
