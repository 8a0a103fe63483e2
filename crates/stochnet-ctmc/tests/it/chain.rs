//! Building chains, and converting them.

use stochnet_ctmc::sprs::CsMat;
use stochnet_ctmc::{Chain, ChainBuilder, Error};

use crate::models::birth_death;

fn build(rows: &[&[(u32, f64)]]) -> Result<Chain, Error> {
    let mut builder = ChainBuilder::new();
    rows.iter().for_each(|row| builder.push_row(row));
    builder.finish()
}

#[test]
fn rows_are_tidied_and_converted() {
    let chain =
        build(&[&[(2, 1.0), (0, 7.0), (1, 1.0), (2, 2.0)], &[(0, 2.0), (2, 0.0)], &[]]).unwrap();
    assert_eq!((chain.states(), chain.edges(), chain.exit_rate(0)), (3, 3, 4.0));
    let generator =
        CsMat::new((3, 3), vec![0, 3, 5, 5], vec![0, 1, 2, 0, 1], vec![-4.0, 1.0, 3.0, 2.0, -2.0]);
    assert_eq!(chain.to_generator(), generator);
    assert_eq!(Chain::from_generator(&generator.to_csc()).unwrap().to_generator(), generator);
    let jumps = CsMat::new((3, 3), vec![0, 2, 3, 4], vec![1, 2, 0, 2], vec![0.25, 0.75, 1.0, 1.0]);
    assert_eq!(chain.to_embedded(), jumps);
}

#[test]
fn rates_survive_widening() {
    for (distinct, bytes_per_edge) in [(256, 9), (257, 10), (65_536, 11), (65_537, 16)] {
        let rate = |k| f64::from(k % distinct + 1);
        let chain = birth_death(600_000, |k| (rate(k), 0.0));
        assert!((0..600_000).all(|k| chain.row(k as usize).eq([(k as usize + 1, rate(k))])));
        assert_eq!((chain.bytes() as f64 / 6e5).round(), f64::from(bytes_per_edge));
    }
}

#[test]
fn faults_are_located() {
    assert_eq!(build(&[]).unwrap_err(), Error::Empty);
    assert_eq!(
        build(&[&[], &[(0, -1.0)]]).unwrap_err(),
        Error::InvalidRate { row: 1, column: 0, rate: -1.0 }
    );
    assert!(matches!(
        build(&[&[(1, f64::NAN)], &[]]),
        Err(Error::InvalidRate { row: 0, column: 1, .. })
    ));
    assert_eq!(
        build(&[&[(1, 1e308), (1, 1e308)], &[]]).unwrap_err(),
        Error::RateOverflow { row: 0 }
    );
    assert_eq!(
        build(&[&[(3, 1.0)]]).unwrap_err(),
        Error::MissingState { row: 0, column: 3, states: 1 }
    );
    let wide = Chain::from_generator(&CsMat::zero((2, 3)));
    assert_eq!(wide.unwrap_err(), Error::NotSquare { rows: 2, columns: 3 });
    let transposed =
        CsMat::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![-1.0, 9.0, 1.0, -9.0]);
    let error = Error::InvalidDiagonal { row: 0, diagonal: -1.0, exit_rate: 9.0 };
    assert_eq!(Chain::from_generator(&transposed).unwrap_err(), error);
}
