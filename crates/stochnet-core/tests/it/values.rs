//! Lists and ranges of times and parameter values.

use stochnet_core::values::{Times, parse_values};

#[test]
fn lists_and_ranges_read_as_written() {
    assert_eq!(parse_values("1, 2,5").unwrap(), [1.0, 2.0, 5.0]);
    assert_eq!(parse_values("0:0.3:0.1,7").unwrap(), [0.0, 0.1, 0.2, 0.3, 7.0]);
    assert_eq!(parse_values("0:1:0.4").unwrap(), [0.0, 0.4, 0.8]);
    assert_eq!(parse_values("0.2:-0.1:-0.1").unwrap(), [0.2, 0.1, 0.0, -0.1]);
    assert_eq!(parse_values("2:2:1").unwrap(), [2.0]);
}

#[test]
fn the_stop_is_included_however_far_from_zero() {
    for start in [0_u64, 7, 1000, 100_000, 31_536_000] {
        for hundredths in 1..100 {
            let stop = format!("{start}.{hundredths:02}");
            let values = parse_values(&format!("{start}:{stop}:0.01")).unwrap();
            assert_eq!(values.len(), hundredths + 1, "{stop}");
            assert_eq!(values[hundredths], stop.parse::<f64>().unwrap());
        }
    }
    assert_eq!(parse_values("1e15:1000000000000002:1").unwrap().len(), 3);
    assert!(parse_values("1e13:10000000000001:0.03125").unwrap().is_sorted_by(|a, b| a < b));
}

#[test]
fn a_list_that_makes_no_sense_is_refused() {
    for text in ["", "1,,2", "a", "1:2", "0:1:0", "1:0:1", "0:1:1e-12", "inf", "nan"] {
        assert!(parse_values(text).unwrap_err().is_bad_input(), "{text}");
    }
}

#[test]
fn times_are_sorted_and_remember_their_order() {
    let times = Times::new(&[5.0, 0.0, 5.0, 2.0]).unwrap();
    assert_eq!(times.ascending(), [0.0, 2.0, 5.0]);
    assert_eq!(times.positions(), [2, 0, 2, 1]);
    for bad in [&[][..], &[-1.0], &[f64::NAN], &[f64::INFINITY]] {
        assert!(Times::new(bad).is_err());
    }
}
