//! Cells of a set that are text, missing or a total are never used quietly.

use stochnet_core::{Cell, Delay, Model, Net, Place, Set, Table, Transition};

/// A set `s` from the lines of a file `s.csv`, and a place `Day` with two tokens.
fn model(lines: &[&str]) -> Model {
    let mut table = Table::new(lines[0].split(',').map(str::to_owned).collect());
    table.source = Some("s.csv".to_owned());
    for (line, row) in (2..).zip(&lines[1..]) {
        let cells = row.split(',').map(|cell| match cell.parse::<f64>() {
            Ok(x) if !x.is_infinite() => Cell::Number(x),
            _ => Cell::Text(cell),
        });
        table.push(line, &cells.collect::<Vec<_>>()).unwrap();
    }
    Model::default().with_set(Set::table("s", table)).place("Day", 2)
}

fn with_rate(lines: &[&str], rate: &str) -> Model {
    model(lines).transition(Transition::exponential("t[d]", "Day ->", rate).over("d in s"))
}

fn rates(net: &Net) -> stochnet_core::Result<Vec<f64>> {
    net.transitions().map(|t| t.rate(net.initial_marking())).collect()
}

#[track_caller]
fn assert_fails(model: Model, words: &[&str]) {
    let message = format!("{:#}", model.build().and_then(|net| rates(&net)).unwrap_err());
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn a_number_is_not_compared_with_text() {
    let dates = ["date,x", "2020-03-01,1", "2020-03-02,2"];
    for rate in ["Day == d", "d != Day", "s.date == Day", "s[d].date == Day"] {
        assert_fails(with_rate(&dates, rate), &["`Day`", "'2020-03-01' at line 2 of s.csv"]);
    }
    for rate in ["Day + 1 == d", "d == 3", "d == s.x", "Day == '2020-03-01'"] {
        assert_fails(with_rate(&dates, rate), &["is compared with"]);
    }
    assert_fails(with_rate(&["day", "1", "2", "3?"], "Day == d"), &["'3?' at line 4"]);
    assert_fails(model(&dates).measure("m", "Day == '2020-03-01'"), &["`Day`"]);
}

#[test]
fn a_number_is_not_compared_with_text_that_no_set_holds() {
    let ages = ["age,x", "young,1", "old,2"];
    for rate in ["Day == '3'", "'3' != Day", "s.x == '3'", "Day + 1 == '3'"] {
        assert_fails(with_rate(&ages, rate), &["the text '3' is compared with", "without quotes"]);
    }
    assert_fails(with_rate(&ages, "Day == 'many'"), &["is compared with the number `Day`"]);
    assert_fails(with_rate(&ages, "d == 'yuong'"), &["unknown text", "`young`"]);
}

#[test]
fn a_column_of_numbers_and_text_is_compared_with_either() {
    let net = with_rate(&["age", "0", "1", "2+"], "(d == 0) + 2 * (d == '2+')").build().unwrap();
    assert_eq!(rates(&net).unwrap(), [1.0, 0.0, 2.0]);
}

#[test]
fn truth_values_and_infinity_are_numbers_and_still_text() {
    let lines = ["id,ill,limit", "a,TRUE,Inf", "b,FALSE,1"];
    for (rate, expected) in [
        ("3 * s.ill", [3.0, 0.0]),
        ("s.ill == true", [1.0, 0.0]),
        ("s.ill == 'FALSE'", [0.0, 1.0]),
        ("min(Day, s[d].limit)", [2.0, 1.0]),
    ] {
        assert_eq!(rates(&with_rate(&lines, rate).build().unwrap()).unwrap(), expected, "{rate}");
    }
}

#[test]
fn an_error_from_a_cell_names_its_line() {
    let with = |cell: &'static str| ["id,x", "0,1", "1,2", cell];
    let gap = with("2,NaN");
    let missing = ["`x` has no value at line 4 of s.csv"];
    assert_fails(with_rate(&gap, "s.x"), &missing);
    assert_fails(with_rate(&with("2,-1"), "s.x"), &["is -1", "line 4 of s.csv"]);
    assert_fails(with_rate(&with("2,n.a."), "s.x"), &["'n.a.' at line 4 of s.csv"]);
    assert_fails(with_rate(&gap, "s[2 - d].x"), &missing);
    assert_fails(with_rate(&gap, "s[d + 7].x"), &["`s` has no row"]);
    assert_fails(model(&gap).measure("m", "Day / s[2].x"), &missing);
    assert_fails(model(&gap).place_with(Place::new("P[d]", "s.x").over("d in s")), &missing);
    assert_fails(
        model(&gap).transition(Transition::exponential("t", "Day ->", "s[2].x")),
        &missing,
    );
    let later = Transition::exponential("t[d]", "Day ->", "s.x").over("d in s if d > 0");
    assert_fails(model(&gap).transition(later), &missing);

    let delay = Delay::new("deterministic").with("value", "s.x");
    let timer = Transition::delayed("t[d]", "Day ->", delay).over("d in s");
    let net = model(&gap).transition(timer).build().unwrap();
    let error = net.transition(2).delay_in(net.initial_marking()).unwrap_err();
    assert!(error.to_string().contains("line 4 of s.csv"), "{error}");
}

#[test]
fn a_missing_cell_that_nothing_needs_is_no_error() {
    let net = with_rate(&["id,x", "0,5", "1,NaN"], "if(d == 0, s.x, 1)").build().unwrap();
    assert_eq!(rates(&net).unwrap(), [5.0, 1.0]);
}

fn warnings(lines: &[&str], member: &str, over: &str) -> Vec<String> {
    model(lines).place_with(Place::new(member, 1).over(over)).build().unwrap().warnings().to_vec()
}

#[test]
fn a_row_that_sums_the_others_draws_a_warning() {
    for (lines, says) in [
        (&["age,n", "young,100", "old,200", "All ages,300"][..], "`All ages` at line 4 of s.csv"),
        (&["age,n", "All ages,3001", "young,1000", "old,2000"], "`All ages` at line 2"),
        (&["sex,rate,n", "F,1,5120", "M,1,4933", "Persons,1,10053"], "other rows in `n`"),
        (&["code,n", "0,4500", "1,1200", "2,2500", "3,800"], "`0` at line 2"),
    ] {
        let found = warnings(lines, "P[a]", "a in s");
        assert!(found.len() == 1 && found[0].contains(says), "{found:?}");
    }
    let by_region = ["r,age,n", "N,0-17,1", "N,18+,2", "N,all,3", "S,0-17,4", "S,18+,5", "S,all,9"];
    assert!(warnings(&by_region, "P[r,a]", "(r, a) in s")[0].contains("`all` at line 4"));
}

#[test]
fn sums_by_chance_and_totals_that_are_left_out_draw_none() {
    for (lines, over) in [
        (&["patch,n", "a,100", "b,200", "c,300"][..], "a in s"),
        (&["patch,n", "a,1", "b,1", "c,1", "d,3"], "a in s"),
        (&["patch,share", "a,0.5", "b,0.25", "c,0.25"], "a in s"),
        (&["patch,n", "a,1234", "b,1234"], "a in s"),
        (&["age,n", "young,100", "old,200", "All,300"], "a in s if a != 'All'"),
    ] {
        assert_eq!(warnings(lines, "P[a]", over), [""; 0], "{lines:?}");
    }
}
