//! Tests of the distributions through their public interface.

mod edges;
mod normal;
mod plugins;
mod quadrature;
mod reference;

use std::sync::Arc;

use serde_json::Value;
use stochnet_dist::{Field, FiringDistribution, Spec};

fn spec(value: &Value) -> Spec<f64> {
    fn field(value: &Value) -> Field<f64> {
        match value {
            Value::Array(items) => Field::List(items.iter().map(field).collect()),
            Value::Object(_) => Field::Delay(spec(value)),
            number => Field::Number(number.as_f64().unwrap()),
        }
    }
    let fields = value.as_object().unwrap().iter().filter(|(name, _)| *name != "type");
    fields.fold(Spec::new(value["type"].as_str().unwrap()), |spec, (k, v)| spec.with(k, field(v)))
}

fn law(value: Value) -> Arc<dyn FiringDistribution> {
    spec(&value).build().unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let close = found == expected || (found / expected - 1.0).abs() <= tolerance;
    assert!(close, "{found:e} is not {expected:e}");
}
