//! Bad observations, and data that identify nothing.

use stochnet_fit::{Error, Failure, Observation, fit};

use crate::{NEVER, days, exact, intervals};

#[test]
fn a_bad_observation_names_its_fault() {
    for (result, cause) in [
        (Observation::exact(-1.0), "`time` is -1"),
        (Observation::exact(NEVER), "`time` is inf"),
        (Observation::day(2.5), "whole number"),
        (Observation::between(1.0, f64::NAN), "`right` is NaN"),
        (Observation::between(3.0, 2.0), "`right` (2) must come after `left` (3)"),
        (Observation::windows(2.0, 1.0, 3.0, 4.0), "`ER` (1)"),
        (Observation::windows(4.0, 5.0, 3.0, 4.0), "onset precedes exposure"),
        (Observation::day(1.0).unwrap().count(-2.0), "`count` is -2"),
        (Observation::day(0.0).unwrap().count(1.0), "first day 1"),
    ] {
        let error = result.unwrap_err();
        assert!(error.is_input() && error.to_string().contains(cause), "{error}");
    }
    assert_eq!(fit(&[Observation::day(0.0).unwrap()]), Err(Error::DayZero));
    assert_eq!(fit(&days(&[0.0, 0.0])), Err(Error::Empty));
}

#[test]
fn data_without_spread_identify_nothing() {
    for (rows, from, to) in [
        (exact(&[4.0, 4.0]), 4.0, 4.0),
        (exact(&[0.0]), 0.0, 0.0),
        (days(&[0.0, 0.0, 7.0, 9.0]), 2.0, 2.0),
        (intervals(&[(1.0, 5.0, 1.0), (2.0, 7.0, 1.0), (3.0, NEVER, 1.0)]), 3.0, 5.0),
        (vec![Observation::windows(0.0, 1.0, 4.0, 7.0).unwrap(); 3], 4.0, 6.0),
    ] {
        assert_eq!(fit(&rows), Err(Error::NoSpread { from, to }));
    }
    let waiting = intervals(&[(1.0, NEVER, 2.0), (3.0, NEVER, 1.0)]);
    assert_eq!(fit(&waiting), Err(Error::AllCensored { count: 3.0 }));
}

#[test]
fn the_exponential_does_not_win_because_every_shape_ran_off() {
    // Fewer have ended by the later inspection, so the flattest curve is the likeliest.
    let flat = intervals(&[(0.0, 1.0, 6.0), (1.0, NEVER, 4.0), (0.0, 2.0, 4.0), (2.0, NEVER, 6.0)]);
    // A fixed delay between 4 and 5 is likelier than any spread.
    let sharp = [4.0, 5.0].map(|day| Observation::windows(0.0, 1.0, day, day + 1.0).unwrap());
    for rows in [&flat[..], &sharp] {
        let result = fit(rows);
        assert!(matches!(&result, Err(Error::NoFit { failed }) if failed.len() == 4), "{result:?}");
    }
}

#[test]
fn a_time_of_zero_is_named_as_the_cause() {
    let report = fit(&exact(&[0.0, 1.0, 2.0, 4.0])).unwrap();
    assert_eq!(report.best, "exponential");
    assert_eq!(report.failed.values().filter(|why| **why == Failure::ZeroTime).count(), 4);
}
