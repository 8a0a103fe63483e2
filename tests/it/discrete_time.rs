//! How discrete time relates to continuous time.

use stochnet::{ErrorKind, Model, Options, Result, Start, Timing, exact, simulate};

use crate::random_nets::{discrete, retimed};

fn places(model: Model, time: f64) -> Result<Vec<f64>> {
    let answer = stochnet::transient(&model.build()?, &[time], &Options::new())?;
    Ok(answer.places.values().map(|series| series.mean[0]).collect())
}

#[test]
fn short_steps_approach_the_continuous_net_at_first_order() {
    let mut compared = 0;
    for seed in 0..20 {
        let limit = match places(retimed(seed, |rate| Timing::Rate(rate.into())), 1.0) {
            Err(error) if matches!(error.kind(), ErrorKind::TimelessTrap { .. }) => continue,
            limit => limit.unwrap(),
        };
        let [coarse, fine] = [100.0, 1000.0].map(|steps| {
            let model = retimed(seed, |rate| Timing::Probability((rate / steps).into()));
            let means = places(model, steps).unwrap();
            means.iter().zip(&limit).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
        });
        assert!(fine < 3e-3 && fine < coarse / 8.0 + 1e-8, "net {seed}: {coarse}, then {fine}");
        compared += usize::from(coarse > 1e-4);
    }
    assert!(compared >= 10, "{compared}");
}

#[test]
fn the_continuous_engines_refuse_a_discrete_net() {
    let mut model = discrete(0);
    model.transitions.truncate(1);
    model.measures.clear();
    let (net, options, dead) = (&model.build().unwrap(), &Options::new(), &"dead".into());
    let runs = simulate::Trajectories::new(net, 1.0, None, options).unwrap();
    for error in [
        exact::states(net, options).err(),
        exact::steady(net, options).err(),
        exact::transient(net, &[1.0], options).err(),
        exact::passage(net, dead, &[], options).err(),
        simulate::steady(net, options).err(),
        simulate::transient(net, &[1.0], options).err(),
        simulate::passage(net, dead, &[], options).err(),
        simulate::race(net, &Start::new(), &[], options).err(),
        runs.for_each(|_| std::ops::ControlFlow::Continue(())).err(),
    ] {
        let message = error.unwrap().to_string();
        assert!(message.contains("needs continuous time, not the steps of `t0`"), "{message}");
    }
}
