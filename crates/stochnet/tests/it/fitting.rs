//! Tables of waiting times.

use stochnet::Result;
use stochnet_fit::Observation;

fn with_file<T>(text: &str, read: fn(std::path::PathBuf) -> Result<T>) -> Result<T> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("waits.csv");
    std::fs::write(&path, text).unwrap();
    read(path)
}

#[test]
fn the_header_tells_the_layout() {
    for (text, expected, warnings) in [
        ("Time\n1,5\n", Observation::exact(1.5), 0),
        ("time,\n1.5,\n", Observation::exact(1.5), 0),
        ("id,time\na,2\nb,NA", Observation::exact(2.0), 1),
        ("time,status\n2,0", Observation::exact(2.0), 1),
        ("Day\n\nCount;Day\n4;3", Observation::day(3.0).and_then(|day| day.count(4.0)), 0),
        ("left,right\n1,2", Observation::between(1.0, 2.0), 0),
        ("left,right\n1,NA", Observation::after(1.0), 0),
        ("left,right\n1,Inf", Observation::after(1.0), 0),
        ("el,er,sl,sr\n0,1,4,6", Observation::windows(0.0, 1.0, 4.0, 6.0), 0),
        (
            "EL,ER,SL,SR\n27/02/2020,28/02/2020,02/03/2020,04/03/2020",
            Observation::windows(0.0, 1.0, 4.0, 6.0),
            0,
        ),
        (
            "EL,ER,SL,SR\n2020-01-01,2020-01-01,2020-01-03,2020-01-04",
            Observation::windows(0.0, 0.0, 2.0, 3.0),
            1,
        ),
    ] {
        let observed = with_file(text, stochnet::observations).unwrap();
        assert_eq!(
            (observed.observations, observed.warnings.len()),
            (vec![expected.unwrap()], warnings),
            "{text}"
        );
    }
}

#[test]
fn a_bad_table_is_refused_at_its_line() {
    for (text, line, says) in [
        ("delay\n1", 1, "none of the columns `delay`"),
        ("EL,ER,SL\n1,2,3", 1, "lacks `SR`"),
        ("time,day\n1,2", 1, "`time` or in `day`"),
        ("time,Time\n1,2", 1, "both called"),
        ("left (h),right (d)\n1,2", 1, "two units"),
        ("time\n", 1, "no observations"),
        ("time\n1\n-2", 3, "-2"),
        ("left,right\n1,2\n,2", 3, "must have a value"),
        ("left,right\n3,2", 2, "swapped"),
        ("day,count\n3,", 2, "`count` must have a value"),
    ] {
        let error = with_file(text, stochnet::observations).unwrap_err();
        assert_eq!(error.excerpt().unwrap().line, line, "{error}");
        assert!(error.to_string().contains(says), "{error}");
    }
}

#[test]
fn the_exponential_fit_is_exposure_over_events() {
    let report = with_file("left,right\n1,1\n2,2\n4,4\n5,\nNA,NA", stochnet::fit).unwrap();
    assert!((report.fits["exponential"].mean - 12.0 / 3.0).abs() < 1e-6);
    assert!(report.notes[0].contains("waits.csv:6"));
    assert!(!with_file("time\n2\n2", stochnet::fit).unwrap_err().is_bad_input());
}
