//! Finding and reading the examples.

#[test]
fn every_example_builds_and_describes_itself() {
    for example in stochnet_models::all() {
        let model = stochnet_models::get(example.name()).unwrap().model().unwrap();
        assert!(model.name.is_some() && model.description.is_some(), "{}", example.name());
        let net = model.build().unwrap();
        assert!(!net.rewards().measures().is_empty());
        assert_eq!(net.warnings(), [""; 0], "{}", example.name());
    }
}

#[test]
fn an_unknown_name_suggests_the_nearest() {
    assert_eq!(stochnet_models::get("kanbn").unwrap_err().help(), Some("did you mean `kanban`?"));
}

#[test]
fn every_file_is_listed_with_a_source_and_a_command() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("models");
    assert_eq!(folder.read_dir().unwrap().count(), stochnet_models::all().len());
    for example in stochnet_models::all() {
        let (name, text) = (example.name(), example.text());
        assert!(text.contains("# Source: "), "{name}");
        let command = text.lines().find(|line| line.starts_with("# Try: stochnet ")).expect(name);
        assert!(command.split(' ').any(|word| word == format!("example:{name}")), "{command}");
    }
}
