//! Discrete time, and Matrix Market files.

use stochnet_ctmc::ChainBuilder;
use stochnet_ctmc::matrix_market::{read, write};

use crate::models::{from_rows, kanban};
use crate::{assert_within, solve};

#[test]
fn what_a_row_lacks_or_loses_stays() {
    let rows = [vec![(1, 0.25)], vec![(0, 1.0), (1, 1e-30)], vec![]];
    let chain = from_rows(ChainBuilder::discrete(), rows);
    assert_eq!([0, 1, 2].map(|i| chain.stay(i)), [0.75, 1e-30, 1.0]);
    assert_within(&solve(&chain, None).unwrap(), &[0.8, 0.2, 0.0], 1e-15);
    assert_eq!(chain.without_edges(|from, _| from == 0).stay(0), 1.0);
}

#[test]
fn a_periodic_array_has_a_long_run() {
    let chain =
        read(&b"%%MatrixMarket matrix array integer symmetric\r\n% flip\n2 2\n0\n1\n0\n"[..])
            .unwrap();
    assert!(chain.is_discrete());
    assert_within(&solve(&chain, None).unwrap(), &[0.5, 0.5], 0.0);
}

#[test]
fn a_generator_survives_a_file() {
    let (matrix, mut file) = (kanban(1).0.to_matrix(), Vec::new());
    write(&matrix, &mut file).unwrap();
    assert_eq!(read(&file[..]).unwrap().to_matrix(), matrix);
}

#[test]
fn faults_name_their_line() {
    for (body, line, words) in [
        ("2 3 0", 2, "square"),
        ("0 0 0", 2, "no states"),
        ("4000000000 4000000000 1", 2, "check the sizes"),
        ("4000000000 4000000000 99999999999\n1 1 1", 3, "ends after 1"),
        ("2 2 1\n0 1 1", 3, "from 1 to 2"),
        ("2 2 1\n1 2 nan", 3, "finite"),
        ("2 2 2\n1 2 1\n2 1 0.5", 4, "sum to 0.5"),
        ("2 2 2\n1 1 -1\n1 2 2", 3, "diagonal"),
        ("1 1 0\n1 1 1", 3, "more than"),
    ] {
        let file = format!("%%MatrixMarket matrix coordinate real general\n{body}");
        let message = read(file.as_bytes()).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("line {line}")) && message.contains(words),
            "{message}"
        );
    }
}
