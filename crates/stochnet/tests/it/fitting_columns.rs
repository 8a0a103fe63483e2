//! No column of a table of waiting times is dropped in silence.

use stochnet::fit_csv;

/// The notes about the file itself.
fn notes(text: &str) -> Vec<String> {
    let mut notes = fit_csv(text, "t.csv").unwrap().notes;
    notes.retain(|note| note.contains("t.csv"));
    notes
}

#[test]
fn a_count_has_other_names() {
    for name in ["n", "N", "cases", "Freq", "frequency", "counts"] {
        let report = fit_csv(&format!("time,{name}\n1,2\n2,5\n5,3"), "t.csv").unwrap();
        assert_eq!(report.observations, 10.0);
        assert!((report.fits["exponential"].mean - 2.7).abs() < 1e-6);
        assert!(report.notes[0].contains(&format!("`{name}` is taken as the `count`")));
    }
    let from_r = "\"\",\"day\",\"Freq\"\n\"1\",\"1\",2\n\"2\",\"2\",5\n\"3\",\"5\",3\n";
    assert_eq!(fit_csv(from_r, "t.csv").unwrap().observations, 10.0);
    assert_eq!(fit_csv("time,n,count\n1,9,2\n2,9,5\n5,9,3", "t.csv").unwrap().observations, 10.0);
}

#[test]
fn a_doubtful_count_is_not_used() {
    let message = fit_csv("time,n,cases\n1,2,3\n4,5,6", "t.csv").unwrap_err().to_string();
    assert!(message.contains("`n`, `cases`"), "{message}");
    for text in ["time,cases\n1,\n2,\n5,", "time,cases\n1,<5\n2,<5\n5,7"] {
        assert!(notes(text)[0].contains("`cases` is not a column of numbers"), "{text}");
    }
    let numbered = fit_csv("n,time\n1,2.5\n2,4\n3,1", "t.csv").unwrap();
    assert_eq!(numbered.observations, 3.0);
    assert!(numbered.notes[0].contains("`n` are not used"));
}

#[test]
fn every_unused_column_of_numbers_is_named() {
    let found = notes("time,a,b,ward,c,d,obs_time\n1,1,1,x,1,<5,9\n2,4,2,y,NA,7,9\n5,3,1,z,2,8,9");
    assert_eq!(found.len(), 3, "{found:?}");
    assert!(found[0].contains("`obs_time`") && found[0].contains("truncation"));
    assert!(found[1].contains("`a`, `b`, `c` are not used") && found[2].contains("`d`"));
    assert_eq!(notes(",time,ward\n0,1,x\n1,2,y\n2,5,z"), [""; 0]);
}

#[test]
fn an_epidemic_curve_is_refused() {
    let table = |header: &str, prefix: &str| {
        let rows = (1..).zip([2, 9, 31, 80, 60, 24, 7, 3]);
        let rows: Vec<String> = rows.map(|(day, n)| format!("{prefix}{day},{n}")).collect();
        fit_csv(&format!("{header}\n{}", rows.join("\n")), "t.csv")
    };
    for (header, prefix, name) in [
        ("day,in_bed", "", "`in_bed`"),
        ("time,I", "", "`I`"),
        ("date,day,cases", "2020-03-01,", "`cases`"),
    ] {
        let error = table(header, prefix).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(name), "{error}");
    }
    assert_eq!(table("day,count", "").unwrap().observations, 216.0);
    assert!(table("day,cases", "").unwrap().notes[0].contains("epidemic curve"));
}

#[test]
fn rows_for_all_ages_draw_a_warning() {
    let found = notes("age,time,count\ny,1,2\no,1,3\nAll ages,1,5\ny,4,1\no,4,1\nAll ages,4,2");
    assert!(found[0].contains("`All ages` at line 4 of t.csv"), "{found:?}");
}

#[test]
fn a_total_with_a_time_of_its_own_draws_a_warning() {
    let rows = "age,time,count\n0-17,2.5,10\n18-64,3.1,20\n65+,4.7,30\n";
    let found = notes(&format!("{rows}All ages,3.5,60"));
    assert!(found[0].contains("`All ages` at line 5 of t.csv"), "{found:?}");
    assert_eq!(notes(rows), [""; 0]);
}

#[test]
fn times_that_follow_the_calendar_draw_a_warning() {
    let table = |dates: [&str; 4]| {
        let [a, b, c, d] = dates;
        notes(&format!("onset,day,count\n{a},1,2\n{b},2,9\n{c},3,6\n{d},4,1"))
    };
    for dates in [
        ["2020-01-30", "2020-01-31", "2020-02-01", "2020-02-02"],
        ["2020-01-06", "2020-01-13", "2020-01-20", "2020-01-27"],
        ["20200130", "20200131", "20200201", "20200202"],
        ["1/2/2020", "1/3/2020", "1/4/2020", "1/5/2020"],
    ] {
        let found = table(dates);
        assert!(found.len() == 1 && found[0].contains("epidemic curve"), "{found:?}");
    }
    assert_eq!(table(["2020-01-30"; 4]), [""; 0]);
    assert_eq!(table(["2020-01-30", "2020-01-12", "2020-02-01", "2020-02-09"]), [""; 0]);
}

#[test]
fn dates_without_separators_are_dates() {
    let compact = "EL,ER,SL,SR\n20200128,20200129,20200202,20200203\n\
                   20200110,20200112,20200120,20200121\n20200227,20200228,20200301,20200302";
    let days = "EL,ER,SL,SR\n28,29,33,34\n10,12,20,21\n58,59,61,62";
    let mean = |text| fit_csv(text, "t.csv").unwrap().fits["exponential"].mean;
    assert!((mean(compact) - mean(days)).abs() < 1e-6);

    let refusal = |text: &str| fit_csv(text, "t.csv").unwrap_err().to_string();
    assert!(refusal(&compact.replace("20200228", "20200230")).contains("`20200230`"));
    assert!(refusal("day,count\n20200130,2\n20200131,9\n20200201,4").contains("holds dates"));
    assert!((mean("time\n19500000\n20200131\n20899869") / 2.02e7 - 1.0).abs() < 1e-6);
}

#[test]
fn durations_from_pandas_count_days() {
    let report = fit_csv(",time\n0,1 days 12:00:00\n1,4 days\n2,0 days 12:00:00", "t.csv").unwrap();
    assert!((report.fits["exponential"].mean - 2.0).abs() < 1e-6);
    assert!(fit_csv("time\n36\n4 days\n12", "t.csv").unwrap_err().is_bad_input());
}
