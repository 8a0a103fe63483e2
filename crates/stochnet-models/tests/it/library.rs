//! The bundled models against their snapshots.

#[test]
fn models_are_unchanged() {
    stochnet_models::assert_snapshots!("models");
}
