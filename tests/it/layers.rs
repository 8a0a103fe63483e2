//! Each crate depends only on the layers that the architecture allows it.

use std::path::Path;

const ALLOWED: &[(&str, &[&str])] = &[
    ("stochnet-ctmc", &[]),
    ("stochnet-dist", &[]),
    ("stochnet-core", &["stochnet-dist"]),
    ("stochnet-gspn", &["stochnet-core", "stochnet-ctmc"]),
    ("stochnet-sim", &["stochnet-core"]),
    ("stochnet-molloy", &["stochnet-core"]),
    ("stochnet-io", &["stochnet-core"]),
    ("stochnet-fluid", &["stochnet-core"]),
    ("stochnet-plot", &["stochnet-core"]),
    ("stochnet-fit", &["stochnet-dist"]),
    (
        "stochnet",
        &[
            "stochnet-core",
            "stochnet-ctmc",
            "stochnet-gspn",
            "stochnet-sim",
            "stochnet-molloy",
            "stochnet-io",
            "stochnet-fluid",
            "stochnet-fit",
            "stochnet-plot",
        ],
    ),
    ("stochnet-models", &["stochnet"]),
    ("stochnet-cli", &["stochnet", "stochnet-models"]),
    ("stochnet-py", &["stochnet", "stochnet-models"]),
];

#[test]
fn dependencies_point_down_the_layers() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates");
    let mut seen = 0;
    for folder in std::fs::read_dir(crates).unwrap() {
        let manifest: toml::Table =
            std::fs::read_to_string(folder.unwrap().path().join("Cargo.toml"))
                .unwrap()
                .parse()
                .unwrap();
        let name = manifest["package"]["name"].as_str().unwrap();
        let (_, allowed) = ALLOWED
            .iter()
            .find(|(known, _)| *known == name)
            .unwrap_or_else(|| panic!("{name} has no layer"));
        let tables = ["dependencies", "build-dependencies"]
            .into_iter()
            .filter_map(|key| manifest.get(key)?.as_table());
        for dependency in
            tables.flat_map(|table| table.keys()).filter(|key| key.starts_with("stochnet"))
        {
            // The distributions are part of the core's interface.
            let through_core = dependency == "stochnet-dist" && allowed.contains(&"stochnet-core");
            assert!(
                through_core || allowed.contains(&dependency.as_str()),
                "{name} may not depend on {dependency}"
            );
        }
        seen += 1;
    }
    assert_eq!(seen, ALLOWED.len());
}
