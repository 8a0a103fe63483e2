//! Finding and reading the examples.

#[test]
fn every_example_builds_and_describes_itself() {
    for example in stochnet_models::all() {
        let model = stochnet_models::get(example.name()).unwrap().model().unwrap();
        assert!(model.name.is_some() && model.description.is_some(), "{}", example.name());
        assert!(!model.build().unwrap().rewards().measures().is_empty());
    }
}

#[test]
fn an_unknown_name_suggests_the_nearest() {
    assert_eq!(stochnet_models::get("kanbn").unwrap_err().help(), Some("did you mean `kanban`?"));
}
