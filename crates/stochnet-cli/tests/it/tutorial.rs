//! Follows docs/tutorial.md: saves its files, runs its commands and compares what it shows.

use std::path::Path;

use crate::{Folder, records};

/// Whether a line that the page shows is `printed`. Numbers from a simulation may differ by noise.
fn agrees(shown: &str, printed: &str, simulated: bool) -> bool {
    let same = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) if simulated => (a - b).abs() <= 0.03 * a.abs() + 0.012,
        _ => a == b || (a.starts_with('─') && b.starts_with('─')),
    };
    let (shown, printed) = (shown.split_whitespace(), printed.split_whitespace());
    shown.clone().count() == printed.clone().count() && shown.zip(printed).all(same)
}

fn run_session(folder: &Folder, session: &str) {
    for step in session.split("$ stochnet ").skip(1) {
        let (command, shown) = step.split_once('\n').unwrap();
        let (output, _) = folder.run(&command.replace('\'', ""), 0);
        let mut printed = output.lines();
        for line in shown.lines().filter(|line| !["", "..."].contains(&line.trim())) {
            let found = printed.any(|printed| agrees(line, printed, command.contains("--seed")));
            assert!(found, "`{command}` does not print\n{line}\nbut\n{output}");
        }
    }
}

#[test]
fn the_tutorial_does_what_it_says() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let read = |name| std::fs::read_to_string(docs.join(name)).unwrap().replace('\r', "");
    let (page, folder) = (read("tutorial.md"), Folder::with(""));
    folder.write("contacts.csv", &read("tutorial/contacts.csv"));
    let pieces: Vec<&str> = page.split("```").collect();
    for [prose, block] in pieces.as_chunks().0 {
        let (language, text) = block.split_once('\n').unwrap();
        // A file takes the last name that the text before it quotes.
        let name = prose.rsplit('`').nth(1).unwrap_or_default();
        match language {
            "console" => run_session(&folder, text),
            "diff" => {
                let lines = |sign| text.lines().filter_map(move |line| line.strip_prefix(sign));
                let edit = |model: String, (old, new)| model.replace::<&str>(old, new);
                folder
                    .write(name, &lines('-').zip(lines('+')).fold(folder.read("seir.toml"), edit));
            }
            _ => folder.write(name, text),
        }
    }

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
