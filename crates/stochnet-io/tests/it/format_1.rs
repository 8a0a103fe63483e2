//! Files of format 1 load, whole, in every release. A change that fails here needs a migration.

use stochnet_core::{ErrorKind, Model, TimingKind};
use stochnet_io::Format;

use crate::{assert_points, build};

fn stored(name: &str) -> Model {
    stochnet_io::read(format!("{}/tests/format-1/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn every_key_is_kept() {
    let value = |text: &str| {
        let mut value: serde_json::Value = serde_json::from_str(text).unwrap();
        value.as_object_mut().unwrap().remove("format");
        value
    };
    for name in ["every_key.toml", "every_key.json"] {
        let model = stored(name);
        let written = stochnet_io::write(&model, Format::Json).unwrap();
        assert_eq!(value(&written), value(include_str!("../format-1/every_key.json")));
        let net = model.build().unwrap();
        assert_eq!((net.place_count(), net.transition_count()), (6, 7));
        // Three servers at the rate n / third.
        assert_eq!(net.transition_named("work").unwrap().rate(net.initial_marking()), Ok(27.0));
    }
    let steps = stored("steps.toml").build().unwrap();
    assert_eq!(steps.transition(0).timing(), TimingKind::Probability);
}

#[test]
fn every_delay_keeps_its_meaning() {
    let net = stored("delays.toml").build().unwrap();
    assert_eq!(net.transition_count(), 22);
    // Each was given the mean 2. Gompertz's is 0.5963473623 (his constant) over the shape.
    for transition in net.transitions().skip(1) {
        let Some(stochnet_core::Law::Fixed(law)) = transition.law() else {
            panic!("{transition:?}")
        };
        assert!((law.mean() - 2.0).abs() < 1e-8, "{transition:?} has the mean {}", law.mean());
    }
    assert_eq!(net.transition(0).rate(net.initial_marking()), Ok(0.5));
}

#[test]
fn a_later_format_is_refused_before_its_keys_are_read() {
    let error = build("novelty = true\nformat = 2\n").unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Unsupported(_)));
    assert_points(&error, 2, "2", "upgrade stochnet");
    assert!(build("format = '1'\nplaces = { P = 1 }").is_ok());
    for wrong in ["0", "1.5", "\"one\"", "nan"] {
        assert_points(&build(&format!("format = {wrong}")).unwrap_err(), 1, wrong, "format = 1");
    }
}
