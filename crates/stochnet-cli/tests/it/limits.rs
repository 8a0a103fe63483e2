//! Files past the stated limits are refused within a cap on memory and processor time.

use std::process::Command;

use crate::Folder;

/// The message with which `check` refuses the file, in 1 GB of address space and 20 s of processor time.
#[track_caller]
fn capped_refusal(folder: &Folder, file: &str) -> String {
    let script = format!("ulimit -v 1000000; ulimit -t 20; exec \"$0\" check {file}");
    let mut command = Command::new("sh");
    let output = command
        .args(["-c", &script, env!("CARGO_BIN_EXE_stochnet")])
        .current_dir(folder.0.path())
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        matches!(output.status.code(), Some(2 | 3)) && message.len() < 2000,
        "{}: {message}",
        output.status
    );
    message
}

#[test]
fn deep_and_huge_inputs_are_refused_by_their_limit() {
    let deep =
        |open: &str, close: &str| format!("{}1{}", open.repeat(200_000), close.repeat(200_000));
    let families: String =
        (0..40).map(|k| format!("\"P{k}[i]\" = {{ for = \"i in s\", tokens = 0 }}\n")).collect();
    let arcs: Vec<String> = (0..50).map(|k| format!("P[(i + {k}) % 9]")).collect();
    let attributes: String = (0..200_000).map(|k| format!(" a{k}=''")).collect();
    let files = [
        (format!("[places]\nP = \"{}\"", deep("(", ")")), "nests more than 100"),
        (format!("[places]\nP = \"{}\"", deep("-", "")), "nests more than 100"),
        (format!("[places]\nP = {}", deep("[", "]")), "m.toml"),
        (format!("{{\"places\": {}}}", deep("[", "]")), "m.toml"),
        (format!("<pnml>{}</pnml>", deep("<page>", "</page>")), "nests more than 256"),
        (format!("<pnml{attributes}/>"), "more than 1000 attributes"),
        (format!("[sets]\ns = {{ range = 1e15 }}\n[places]\n{families}"), "limit"),
        (format!("[sets]\ns = {{ range = 9e7 }}\n[places]\n{families}"), "limit"),
        (
            format!(
                "[sets]\ns = {{ range = 9e7 }}\nfew = {{ range = 9 }}\n[places]\n\"P[i]\" = {{ for = \"i in few\", tokens = 0 }}\n\
                 [transitions.\"t[i]\"]\nfor = \"i in s\"\nrate = 1\narcs = \"{} ->\"",
                arcs.join(" + ")
            ),
            "limit",
        ),
    ];
    for (text, words) in files {
        let message = capped_refusal(&Folder::with(&text), "m.toml");
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn an_oversized_file_is_refused() {
    let folder = Folder::with("");
    std::fs::File::create(folder.0.path().join("huge.toml")).unwrap().set_len(4 << 30).unwrap();
    assert!(capped_refusal(&folder, "huge.toml").contains("256 MiB"));
}

#[test]
fn no_entity_is_expanded_or_read() {
    let net = |doctype: &str| {
        format!("<!DOCTYPE pnml {doctype}><pnml><net id='n'><place id='&e;'/></net></pnml>")
    };
    for doctype in
        ["[<!ENTITY e SYSTEM 'other.txt'>]", "[<!ENTITY e 'PRIVATE'>]", "SYSTEM 'other.dtd'"]
    {
        let folder = Folder::with(&net(doctype));
        folder.write("other.txt", "PRIVATE");
        folder.write("other.dtd", "<!ENTITY e 'PRIVATE'>");
        assert!(capped_refusal(&folder, "m.toml").contains("entity"));
    }
}
