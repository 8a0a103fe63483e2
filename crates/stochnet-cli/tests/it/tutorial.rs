//! Follows docs/tutorial.md, and checks what it claims against closed forms.

use crate::{manual, records};

#[test]
fn the_tutorial_does_what_it_says() {
    let folder = manual::follow(manual::TUTORIAL);

    let (fitted, _) = folder.run("fit infectious.csv", 0);
    assert!(folder.read("seir.toml").contains(fitted.lines().last().unwrap()));

    // Person 0 infects none of four contacts with probability E exp(-4 beta T), a Laplace transform.
    let fit = &folder.json("fit infectious.csv")["fits"]["lognormal"]["delay"];
    let [mu, sigma] = ["mu", "sigma"].map(|key| fit[key].as_f64().unwrap());
    let term = |z: f64| (-0.4 * (mu + sigma * z).exp() - z * z / 2.0).exp();
    let sum: f64 = (-80..=80).map(|k| 0.1 * term(0.1 * f64::from(k))).sum();
    for (model, alone) in [
        ("seir.toml", sum / std::f64::consts::TAU.sqrt()),
        ("markov.toml", 1.0 / (1.0 + 0.4 * (mu + sigma * sigma / 2.0).exp())),
    ] {
        let options = "--times 1000 --method simulate --distribution sum(R) --runs 4000 --seed 5";
        let sizes = &folder.json(&format!("transient {model} {options}"))["distribution"];
        let [found, half_width] =
            ["probability", "half_width"].map(|key| sizes[key][0][0].as_f64().unwrap());
        assert!((found - alone).abs() < 1.6 * half_width, "{model}: {found} is not {alone}");
    }

    let log = records(&folder.read("events.csv"));
    assert_eq!(log[0].join(","), "run,time,transition,S,E,I,R");
    let contacts = records(&folder.read("contacts.csv"));
    let is_contact = |name: &String| {
        let names = |pair: &Vec<String>| {
            [(0, 1), (1, 0)].map(|(i, j)| format!("infect[{},{}]", pair[i], pair[j]))
        };
        contacts.iter().flat_map(names).any(|known| known == *name)
    };
    let infections: Vec<_> =
        log.iter().map(|row| &row[2]).filter(|t| t.starts_with("infect")).collect();
    assert!(!infections.is_empty() && infections.into_iter().all(is_contact));
}
