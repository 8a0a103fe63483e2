//! Snapshots every model in a folder, and reports all the failures together.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::{fs, io};

const EXTENSIONS: [&str; 6] = ["toml", "json", "pnml", "pnpro", "sbml", "xml"];

/// Asserts with [insta](https://insta.rs) the [`snapshot`](crate::snapshot) of every model in a folder.
///
/// The path starts from the calling crate's `Cargo.toml`, and that crate needs `insta` among its
/// dev-dependencies. Models are the files that end in `.toml`, `.json`, `.pnml`, `.pnpro`, `.sbml`
/// or `.xml`, in subfolders too. Hidden files and `*.schema.json` are passed over.
///
/// # Panics
///
/// After trying them all, naming each model that has changed or is at fault; and if the folder
/// is missing or holds no model.
///
/// ```no_run
/// stochnet_models::assert_snapshots!("models");
/// ```
#[macro_export]
macro_rules! assert_snapshots {
    ($folder:expr $(,)?) => {
        // Expanding here makes insta keep the snapshots in the caller's crate, and spares this one the dependency.
        $crate::__assert_folder(
            &::std::path::Path::new(::std::env!("CARGO_MANIFEST_DIR")).join($folder),
            &|name, text| ::insta::assert_snapshot!(name, text, name),
        )
    };
}

/// The body of [`assert_snapshots`]. `compare` is given a name and a text, and panics to object.
#[track_caller]
pub fn assert_folder(folder: &Path, compare: &dyn Fn(&str, &str)) {
    let files = match model_files(folder) {
        Ok(files) => files,
        Err(reason) => panic!("cannot read the folder {}: {reason}", folder.display()),
    };
    assert!(!files.is_empty(), "there are no models in {}", folder.display());
    let mut faults = Vec::new();
    for file in &files {
        let name = name_of(file, folder);
        match stochnet::load(file).and_then(|model| crate::snapshot(&model)) {
            Err(error) => faults.push(format!("{name}: {error:#}")),
            // Going on after a mismatch leaves every new snapshot ready for one review.
            Ok(text) if catch_unwind(AssertUnwindSafe(|| compare(&name, &text))).is_err() => {
                faults.push(format!(
                    "{name}: its snapshot is new or has changed; see `cargo insta review`"
                ));
            }
            Ok(_) => {}
        }
    }
    assert!(
        faults.is_empty(),
        "{} of {} models failed:\n{}",
        faults.len(),
        files.len(),
        faults.join("\n")
    );
}

/// Such as `models/queue.toml` on any system. The folder's name keeps two folders' snapshots apart.
fn name_of(file: &Path, folder: &Path) -> String {
    let within = file.strip_prefix(folder).unwrap_or(file);
    let parts = folder.file_name().into_iter().chain(within);
    parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

fn model_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if name.starts_with('.') || name.ends_with(".schema.json") {
            continue;
        }
        if entry.file_type()?.is_dir() {
            files.extend(model_files(&entry.path())?);
        } else if name.rsplit_once('.').is_some_and(|(_, end)| EXTENSIONS.contains(&end)) {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}
