use stochnet::table::{Cell, Report, Table, Tabulate};
use stochnet::{Grid, Options};

use crate::machine;

#[test]
fn numbers_show_the_digits_that_their_error_justifies() {
    for (cell, text) in [
        (Cell::relative(2.0 / 3.0, 0.0), "0.6666666667"),
        (Cell::relative(2.0 / 3.0, 1e-4), "0.6667"),
        (Cell::relative(2.0 / 3.0, 3e-4), "0.667"),
        (Cell::relative(0.1 + 0.2, 1e-15), "0.3"),
        (Cell::relative(0.99996, 1e-4), "1.000"),
        (Cell::relative(-2e-30 / 3.0, 1e-3), "-6.67e-31"),
        (Cell::relative(f64::NAN, 1e-9), "undefined"),
        (Cell::within(12.34567, 0.021), "12.346"),
        (Cell::within(123_456.0, 2100.0), "123500"),
        (Cell::within(0.0, 0.0), "0"),
        (Cell::within(12.0, 0.0), "12"),
        (Cell::Integer(-2_546_432), "-2,546,432"),
        (Cell::Integer(-432), "-432"),
        (Cell::Integer(1000), "1,000"),
        (Cell::from("a\x1b\nb"), "a\\u{1b}\\nb"),
    ] {
        assert_eq!(cell.to_string(), text);
    }
}

#[test]
fn text_aligns_wide_names_and_decimal_points() {
    let rows = [
        ["待機".into(), Cell::Empty, Cell::Given(12.5)],
        ["Größe".into(), Cell::Empty, Cell::Given(0.125)],
    ];
    let report =
        Report::new([Table::new("places", ["name", "time", "mean"], rows)]).with_summary("Done.");
    let lines = [
        "Places",
        "  name     mean",
        "  ─────  ──────",
        "  待機   12.5",
        "  Größe   0.125",
        "",
        "Done.",
    ];
    assert_eq!(report.to_string().lines().collect::<Vec<_>>(), lines);
}

#[test]
fn csv_is_rectangular_keeps_every_digit_and_holds_no_formula() {
    let report = Report::new([
        Table::new("a", ["name", "mean"], [["=1,\"2\"".into(), Cell::relative(-1.0 / 3.0, 0.1)]]),
        Table::new("b", ["@x", "name"], [[Cell::Integer(1000), "-y".into()]]),
    ]);
    let mut csv = Vec::new();
    report.write_csv(&mut csv).unwrap();
    let expected = "table,name,mean,'@x\na,\"'=1,\"\"2\"\"\",-0.3333333333333333,\nb,'-y,,1000\n";
    assert_eq!(String::from_utf8(csv).unwrap(), expected);
}

#[test]
fn a_sweep_groups_rows_by_name_and_keeps_headings_apart() {
    let (model, grid) = (machine().parameter("sd", 0), Grid::new().axis("sd", [7.0, 8.0]));
    let report =
        stochnet::sweep(&model, &grid, &Options::new(), stochnet::steady).unwrap().tabulate();
    let places = &report.tables[0];
    assert_eq!(places.columns, ["name", "sd_", "mean", "sd"]);
    let rows: Vec<String> =
        places.rows.iter().map(|r| format!("{} {} {}", r[0], r[1], r[2])).collect();
    assert_eq!(rows, ["Up 7 0.75", "Up 8 0.75", "Down 7 0.25", "Down 8 0.25"]);
}
