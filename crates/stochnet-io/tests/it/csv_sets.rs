//! Sets from the files that R's `write.csv` and pandas' `to_csv` write.

use stochnet_core::{Cell, Rows};
use stochnet_io::Reader;

/// The header and the rows of the set, with text between quotes, and the warnings.
fn read(csv: &str) -> (String, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.csv"), csv).unwrap();
    let text = "sets.s.csv = 's.csv'\nplaces.P = 1";
    let model = Reader::new().folder(folder.path()).parse(text, "model").unwrap();
    let Rows::Table(table) = &model.sets[0].rows else { panic!("a file gives a table") };
    let mut lines = vec![table.header().join(",")];
    for row in table.rows() {
        let cells = row.map(|cell| match cell {
            Cell::Number(x) => x.to_string(),
            Cell::Text(text) => format!("'{text}'"),
        });
        lines.push(cells.collect::<Vec<_>>().join(","));
    }
    (lines.join(" "), model.build().unwrap().warnings().to_vec())
}

#[test]
fn row_numbers_are_left_out() {
    for csv in [
        "\"\",\"region\",\"n\"\n\"1\",\"ZA\",1e+05\n\"2\",\"BW\",NA\n",
        "\"\";\"region\";\"n\"\n\"4\";\"ZA\";1e+05\n\"2\";\"BW\";NA\n",
        "\"\",\"X\",\"region\",\"n\"\n\"1\",1,\"ZA\",1e+05\n\"2\",2,\"BW\",NA\n",
        ",region,n\n0,ZA,100000.0\n1,BW,\n",
        ",Unnamed: 0,region,n\n0,0,ZA,100000.0\n1,1,BW,\n",
    ] {
        assert_eq!(read(csv), ("region,n 'ZA',100000 'BW',NaN".to_owned(), vec![]), "{csv}");
    }
    assert_eq!(read(",from,to\n0,5,6\n1,6,7\n"), ("from,to 5,6 6,7".to_owned(), vec![]));
    assert_eq!(read(",0,1\n0,5,6\n1,6,7\n"), ("0,1 5,6 6,7".to_owned(), vec![]));
}

#[test]
fn row_numbers_that_may_be_the_index_draw_a_warning() {
    let (rows, warnings) = read(",age\n0,34\n1,8\n");
    assert_eq!(rows, "age 34 8");
    assert!(warnings[0].contains("the index is `age`"), "{warnings:?}");
}

#[test]
fn row_names_are_the_index() {
    assert_eq!(read("\"\",\"n\"\n\"ZA\",1\n\"BW\",2\n").0, "index,n 'ZA',1 'BW',2");
    assert_eq!(read(",0\nZA,1\nBW,2\n").0, "index,0 'ZA',1 'BW',2");
    assert_eq!(read(",,w\n0,1,0.5\n1,2,3.0\n").0, "level_0,level_1,w 0,1,0.5 1,2,3");
}

#[test]
fn a_quoted_na_is_text_except_among_numbers() {
    let csv = "code,next,n\n\"NA\",NA,\"NA\"\n\"ZA\",\"NA\",\"2\"\n\"BW\",\"ZA\",\"3\"\n";
    assert_eq!(read(csv).0, "code,next,n 'NA',NaN,NaN 'ZA','NA',2 'BW','ZA',3");
}
