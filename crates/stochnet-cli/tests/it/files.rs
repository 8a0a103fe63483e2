use crate::{Folder, MACHINE};

#[test]
fn matrices_have_every_digit_and_their_markings() {
    let folder = Folder::with(MACHINE);
    let answer = folder.json("states m.toml --set r=1/3 --generator Q.mtx --embedded P.mtx");
    assert_eq!(answer["tangible"], 2);
    let banner = "%%MatrixMarket matrix coordinate real general";
    let third = "0.3333333333333333";
    assert_eq!(
        folder.read("Q.mtx"),
        format!("{banner}\n2 2 4\n1 1 -1.0\n1 2 1.0\n2 1 {third}\n2 2 -{third}\n")
    );
    assert_eq!(folder.read("P.mtx"), format!("{banner}\n2 2 2\n1 2 1.0\n2 1 1.0\n"));
    for markings in ["Q.markings.csv", "P.markings.csv"] {
        assert_eq!(folder.read(markings), "row,Up,Down\n1,1,0\n2,0,1\n");
    }
}

#[test]
fn a_file_holds_what_would_have_been_printed() {
    let folder = Folder::with(MACHINE);
    assert_eq!(folder.run("steady m.toml -o out", 0).0, "");
    assert_eq!(folder.read("out"), folder.run("steady m.toml", 0).0);
    assert_eq!(folder.files(), ["m.toml", "out"]);
}

#[test]
fn a_failure_leaves_files_as_they_were() {
    let folder = Folder::with(MACHINE);
    folder.write("out", "old");
    folder.refusal("simulate m.toml --until 1e9 --max-firings 1e5 -o out", 3);
    folder.refusal("states m.toml --max-states 1 --generator Q.mtx -o out", 3);
    for line in [
        "states m.toml --generator Q.mtx --embedded nowhere/P.mtx",
        "states m.toml --generator Q.mtx --embedded ./Q.mtx",
        "steady m.toml -o m.toml",
        "steady m.toml -o .",
        "steady m.toml -o new/",
    ] {
        folder.refusal(line, 2);
    }
    assert_eq!(folder.files(), ["m.toml", "out"]);
    assert_eq!([folder.read("m.toml"), folder.read("out")], [MACHINE, "old"]);
}

#[cfg(unix)]
#[test]
fn devices_links_and_permissions_are_respected() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::with(MACHINE);
    let text = folder.run("states m.toml", 0).0;
    assert_eq!(folder.run("states m.toml -o /dev/stdout", 0).0, text);
    assert_eq!(folder.run("states m.toml -o /dev/null", 0).0, "");

    let real = folder.0.path().join("real");
    folder.write("real", "old");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real", folder.0.path().join("link")).unwrap();
    folder.run("states m.toml -o link", 0);
    assert_eq!(folder.read("real"), text);
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);

    let appended = fs::File::options().append(true).open(&real).unwrap();
    assert!(
        folder.command("states m.toml -o /dev/fd/1").stdout(appended).status().unwrap().success()
    );
    assert_eq!(folder.read("real"), text.repeat(2));
}
