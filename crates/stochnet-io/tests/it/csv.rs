//! Tables as spreadsheets save them.

use stochnet_core::Result;
use stochnet_io::csv::Csv;

use crate::assert_points;

/// Each row's line and its numbers in the columns `a` and `b`.
fn pairs(csv: &Csv) -> Result<Vec<(u32, [Option<f64>; 2])>> {
    let [a, b] = ["a", "b"].map(|name| csv.column(name).unwrap().expect(name));
    let mut rows = Vec::new();
    csv.for_each_row(|row| {
        rows.push((row.line(), [row.number(a)?, row.number(b)?]));
        Ok(())
    })?;
    Ok(rows)
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    let rows = pairs(&Csv::parse(text, "t.csv", &[])?)?;
    Ok(rows.into_iter().flat_map(|(_, cells)| cells).flatten().collect())
}

fn days(cells: &[&str]) -> Result<Vec<f64>> {
    let csv = Csv::parse(format!("t;id\n{};x", cells.join(";x\n")), "t.csv", &["t"])?;
    let (timeline, mut days) = (csv.timeline(&[0])?, Vec::new());
    csv.for_each_row(|row| timeline.read(row, 0).map(|day| days.extend(day)))?;
    Ok(days)
}

#[test]
fn every_layout_gives_the_same_table() {
    for (text, lines) in [
        ("a,b\n1,2.5\n3,NA", [2, 3]),
        ("\u{feff}A ; B \r\n1;2,5\r\n3;\r\n;\r\n", [2, 3]),
        ("a\tb (days)\r1\t2,5\r\r\r3\t#N/A", [2, 5]),
        ("```csv\na,b\n1,2.5\n3,\n```\n", [3, 4]),
        (",,Group\nid,a,b\nx,1,2.5\ny,3,NA", [3, 4]),
        ("sep=;\na;b;\n1;2.5;\n3;;", [3, 4]),
        ("Ward 3, March\n\n\"a\", \"b\"\n1, \"2.5\"\n,\n3, n/a", [4, 6]),
        ("# Source: x\nReport;;\n;;\nb;a;note\n2,5;1;\"x\ny\"\n;3;z", [5, 7]),
        (",Details\na,b\n1,\"2,5\"\n3,", [3, 4]),
    ] {
        for expected in [&[][..], &["a", "b"]] {
            let rows = pairs(&Csv::parse(text, "t.csv", expected).unwrap()).unwrap();
            assert_eq!(
                rows,
                [(lines[0], [Some(1.0), Some(2.5)]), (lines[1], [Some(3.0), None])],
                "{text}"
            );
        }
    }
}

#[test]
fn encodings_make_no_difference() {
    let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let utf16 = "\u{feff}a\tb\tcafé\r\n1\t2\tx".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, warnings) in [(utf16, 0), (b"a;b;caf\xe9\n1;2;x".to_vec(), 1)] {
        std::fs::write(&path, bytes).unwrap();
        let csv = Csv::open(&path, &[]).unwrap();
        assert_eq!((&*csv.header()[2], csv.warnings().len()), ("café", warnings));
        assert_eq!(pairs(&csv).unwrap(), [(2, [Some(1.0), Some(2.0)])]);
    }
}

#[test]
fn the_file_settles_what_a_mark_means() {
    assert_eq!(numbers("a,b\n1.234,\"1,234.5\"").unwrap(), [1.234, 1234.5]);
    assert_eq!(numbers("a;b\n1.234;−1 234,5\n0,5;1,5E+2").unwrap(), [1234.0, -1234.5, 0.5, 150.0]);
    assert_eq!(numbers("a;b\n1,234;0,125").unwrap(), [1.234, 0.125]);
    assert_points(&numbers("a;b\n1;2\n3;1.234").unwrap_err(), 3, "1.234", "1.234 or 1234");
    assert_points(&numbers("a,b\n\"1,234\",2").unwrap_err(), 2, "\"1,234\"", "ambiguous");
}

#[test]
fn a_bad_row_is_named() {
    for (text, line, culprit, says) in [
        ("a,b\n1,2\n\n3,#DIV/0!", 4, "#DIV/0!", "`#DIV/0!` in column `b` is not a number"),
        ("a,b\n1,2\n3,1.2.3", 3, "1.2.3", "not a number"),
        ("a,b\n1,2\n3,4,5\n6,7", 3, "3,4,5", "3 cells, but the header has 2"),
        ("a,b\n1,2\n3\n6,7", 3, "3", "1 cell,"),
        ("a,b,c\n1,2,\"x\n3,4,y\n5,6,z", 2, "1,2,\"x", "not closed"),
        ("a,b,c\n1,2,\"x\n3,4,\"y\n5,6,z", 2, "1,2,\"x", "not closed"),
        ("c,a,b\nx,1,2\nTotal,1,2", 3, "Total,1,2", "totals"),
        ("a,b\n(m),(s)\n1,2", 2, "(m),(s)", "units"),
        ("Contacts\n1,2\n3,4", 2, "1,2", "no header"),
        ("Ward,March\n\na,b\nAnn,Bo\nBo,Cy", 1, "Ward,March", "line 1 or line 3"),
    ] {
        assert_points(&numbers(text).unwrap_err(), line, culprit, says);
    }
}

#[test]
fn names_below_the_header_are_data() {
    let csv = Csv::parse("Contacts\n\nfrom,to\nAnn,Bo\nBo,Nan", "t.csv", &[]).unwrap();
    let mut names = Vec::new();
    csv.for_each_row(|row| {
        names.extend(row.text(1).map(str::to_owned));
        Ok(())
    })
    .unwrap();
    assert_eq!(names, ["Bo", "Nan"]);
    assert!(csv.warnings()[0].contains("t.csv:3 was taken as the header"));
}

#[test]
fn dates_count_days() {
    // 2020 is a leap year: 1 March is 30 days after 31 January.
    for cells in [
        ["2020-01-31", "2020-03-01T12:00:00"],
        ["2020/1/31", "2020/3/1 12:00"],
        ["31/01/2020", "01/03/2020 12:00"],
        ["1/31/2020", "3/1/2020 12:00 PM"],
        ["31-Jan-20", "1-Mar-20 12:00"],
        ["1/31/20", "3/1/20 12:00"],
        ["31/01/20", "01/03/20 12:00"],
        ["31.01.20", "01.03.20 12:00"],
        ["31.01.2020", "1.3.2020 12:00"],
        ["31 Jan 2020", "March 1, 2020 12:00"],
        ["2020-01-31T00:00Z", "2020-03-01 17:30+05:30"],
    ] {
        assert_eq!(days(&cells).unwrap(), [0.0, 30.5], "{cells:?}");
    }
    // A century of 24 leap years, and one of 25.
    assert_eq!(
        days(&["1900-01-01", "2000-01-01", "2100-01-01"]).unwrap(),
        [0.0, 36_524.0, 73_049.0]
    );
    assert_eq!(days(&["31-Dec-99", "1-Jan-00"]).unwrap(), [0.0, 1.0]);
    let late = days(&["01/03/2020", "31/03/2020"]).unwrap();
    assert_eq!(late[1] - late[0], 30.0);
}

#[test]
fn a_doubtful_date_is_named() {
    for (cells, says) in [
        (["01/01/2020", "01/02/2020"], "the day or the month"),
        (["2020-01-01", "2021-02-29"], "valid date"),
        (["2020-01-01", "1/2/20"], "the day or the month"),
        (["2020-01-01", "1/13/202"], "valid date"),
        (["2020-01-01", "43831"], "among dates"),
        (["2020-01-01", "2020-01-02 10:00Z"], "time zone"),
    ] {
        assert_points(&days(&cells).unwrap_err(), 3, cells[1], says);
    }
    assert_points(
        &days(&["13/01/2020", "01/13/2020"]).unwrap_err(),
        2,
        "13/01/2020",
        "line 3 the month",
    );
    // Five days apart with the year first, and five years with it last.
    assert_points(
        &days(&["20/01/13", "20/01/18"]).unwrap_err(),
        2,
        "20/01/13",
        "the year could be",
    );
}

#[test]
fn any_text_is_read_or_refused() {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, TestRng, TestRunner};
    let config = Config { failure_persistence: None, ..Config::with_cases(5000) };
    let rng = TestRng::deterministic_rng(config.rng_algorithm);
    let texts = "(a|b|2020|1|[,;\t\n\n\r\" .:/é#T\u{feff}-]|sep=){0,30}";
    let outcome = TestRunner::new_with_rng(config, rng).run(&texts, |text| {
        let read = Csv::parse(text, "t.csv", &["a"]).and_then(|csv| {
            let timeline = csv.timeline(&[0])?;
            csv.for_each_row(|row| timeline.read(row, 0).and(row.number(1)).map(drop))
        });
        prop_assert!(read.err().is_none_or(|error| error.is_bad_input()));
        Ok(())
    });
    outcome.unwrap();
}
