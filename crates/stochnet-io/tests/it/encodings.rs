//! Files as editors save them.

use stochnet_core::{ErrorKind, Model, Result};

fn read(bytes: &[u8]) -> Result<Model> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my modèle.TXT");
    std::fs::write(&path, bytes).unwrap();
    stochnet_io::read(path)
}

#[test]
fn unicode_encodings_and_line_ends_make_no_difference() {
    for mark in ["", "\u{feff}"] {
        for end in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}[places]{end}\"Café\" = 1{end}");
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, text.into_bytes()] {
                let model = read(&bytes).unwrap();
                assert_eq!((&*model.places[0].name, model.warnings.len()), ("Café", 0));
            }
        }
    }
}

#[test]
fn an_undeclared_code_page_is_assumed_aloud() {
    let model = read(b"[places]\n\"Caf\xe9\" = 1").unwrap();
    assert_eq!(model.places[0].name, "Café");
    assert!(model.warnings[0].contains(":2 is not UTF-8"));
    // In Shift JIS this letter ends in the byte of a backslash.
    assert!(read(b"name = \"\x95\x5c\"").unwrap_err().help().unwrap().contains("not UTF-8"));
}

#[cfg(feature = "xml")]
#[test]
fn a_declared_encoding_is_used() {
    let model = read(
        b"<?xml version='1.0' encoding='ISO-8859-7'?>\
        <project><gspn><nodes><place name='\xeb'/></nodes></gspn></project>",
    )
    .unwrap();
    assert_eq!((&*model.places[0].name, model.warnings.len()), ("λ", 0));
}

#[test]
fn what_is_no_text_is_refused() {
    for bytes in [&b"PK\x03\x04\0\0"[..], b"\xff\xfe\0\0a\0\0\0", b"\xff\xfea"] {
        assert!(matches!(read(bytes).unwrap_err().kind(), ErrorKind::Io { .. }));
    }
    assert!(read(b" \n").unwrap_err().to_string().contains("is empty"));
    assert!(stochnet_io::read("absent.toml").unwrap_err().to_string().contains("no such file"));
}
