//! GreatSPN projects that we write: read back, they behave as the model did in every marking.

use stochnet_core::{ErrorKind, Net, Result};
use stochnet_io::{Format, Reader};

use crate::build;

/// A model whose transition has these keys.
fn model(keys: &str) -> String {
    format!(
        r#"
parameters = {{ n = 3, lam = 0.5, half = "lam / 2", min = "ln(n)" }}
places = {{ A = "n", "M1 <é>" = {{ tokens = 0, capacity = "n + 1" }}, t = {{ tokens = "n / 3", capacity = 4 }} }}
transitions.t = {{ {keys} }}
measures = {{ "is up" = "A > 0", load = "A / n", wait = "mean(A) / throughput(t)" }}
"#
    )
}

fn written(text: &str) -> Result<String> {
    stochnet_io::write(&Reader::new().parse(text, "model")?, Format::Pnpro)
}

fn assert_alike(ours: &Net, theirs: &Net, text: &str) {
    assert_eq!(
        ours.named_marking(ours.initial_marking()),
        theirs.named_marking(theirs.initial_marking())
    );
    assert_eq!(ours.rewards().measures(), theirs.rewards().measures());
    assert_eq!(theirs.transition(0).name(), "t");
    assert!(theirs.warnings().is_empty(), "{:?}", theirs.warnings());
    for code in 0..200 {
        let marking = [code / 25, code / 5 % 5, code % 5];
        let [(rate, after, rewards), read] = [ours, theirs].map(|net| {
            let (rate, mut after) = (net.transition(0).rate(&marking).unwrap(), marking);
            if rate > 0.0 {
                net.fire(0, &mut after).unwrap();
            }
            (rate, after, [3, 4, 5].map(|index| net.reward(index, &marking).unwrap()))
        });
        assert!((rate - read.0).abs() <= 1e-14 * rate, "{marking:?}: {rate}, {}\n{text}", read.0);
        assert_eq!((after, rewards), (read.1, read.2), "{text}");
    }
}

#[test]
fn a_round_trip_keeps_names_rates_and_firings() {
    for keys in [
        r#"arcs = "A -> t", rate = "lam""#,
        r#"arcs = "2 A -> 2 t", rate = "half / 2", servers = "infinite""#,
        r#"arcs = "A + A -> `M1 <é>`", rate = "min", servers = "n - 1""#,
        r#"arcs = "2 A + t -> 3 t", rate = "A / 2", servers = 2"#,
        r#"arcs = "(t) A -> (A) `M1 <é>`", rate = 1, servers = "infinite""#,
        r#"arcs = "(t) A + t ->", rate = 1e-30, servers = "t""#,
        r#"arcs = "-> A", rate = "2 ^ -A + (A - 5) % n + (A > 1)", servers = "infinite""#,
        r#"arcs = "2 A + t -> `M1 <é>`", mass_action = "lam""#,
        r#"arcs = "A ->", mass_action = "1 / n""#,
        r#"arcs = "A -> A + t", rate = 2, empty_outputs = true, inhibitors = { t = 2, A = "n + 2" }"#,
        r#"arcs = "-> 5 t", rate = 2"#,
        r#"arcs = "A ->", rate = 2, guard = "A / 2 > 1 or not t", inhibitors = { t = "A" }"#,
        r#"arcs = "A ->", immediate = true, priority = 0, weight = "if(t, 1 / 2, max(A, lam))""#,
    ] {
        let text = written(&model(keys)).unwrap();
        let mut models =
            [model(keys), text.clone()].map(|t| Reader::new().parse(&t, "net").unwrap());
        for lam in [0.5, 3.0] {
            models.iter_mut().for_each(|model| model.set("lam", lam).unwrap());
            assert_alike(&models[0].build().unwrap(), &models[1].build().unwrap(), &text);
        }
    }
}

#[test]
fn a_plain_net_has_only_numbers_as_constants() {
    let text =
        written(&model(r#"arcs = "A -> t", rate = "half / 2", servers = "infinite""#)).unwrap();
    for part in [
        r#"delay="t_rate" nservers="Infinite""#,
        r#"name="t_rate" consttype="REAL" value="0.125""#,
        r#"name="n" consttype="INTEGER" value="3""#,
        r#"kind="INHIBITOR" mult="4""#,
        r#"expr="P{#A"#,
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
    assert!(!text.contains('[') && !text.contains("guard"), "{text}");
    let nodes = ["<place", "<transition", "<constant"].map(|tag| text.matches(tag).count());
    assert_eq!(text.matches(" y=").count(), nodes.iter().sum::<usize>());

    let edited = build(&text.replace(" value=\"0.125\"", " value=\"2\"")).unwrap();
    assert_eq!(edited.transition(0).rate(&[3, 0, 0]).unwrap(), 6.0);
}

#[test]
fn one_error_lists_all_that_cannot_be_written() {
    let keys = r#"arcs = "A ->", delay = { type = "weibull", shape = 2, scale = 1 }, memory = "age", servers = 2, guard = "ln(A) > 0""#;
    let error =
        written(&model(keys).replace("wait =", "root = 'sqrt(mean(A))', wait =")).unwrap_err();
    for says in ["`weibull`", "memory", "servers", "`ln`", "(`t`)", "(`root`)"] {
        assert!(matches!(error.kind(), ErrorKind::Unsupported(m) if m.contains(says)), "{error}");
    }
}
