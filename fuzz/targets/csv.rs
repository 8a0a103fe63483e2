//! The CSV reader, with its numbers and dates.

#![no_main]

use stochnet_io::csv::Csv;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for expected in [&[][..], &["EL", "ER", "SL", "SR"]] {
        let Ok(csv) = Csv::parse(text, "fuzz", expected) else { continue };
        let columns: Vec<usize> = (0..csv.header().len().min(4)).collect();
        let Ok(timeline) = csv.timeline(&columns) else { continue };
        drop(csv.for_each_row(|row| {
            columns.iter().for_each(|&column| drop(timeline.read(row, column)));
            Ok(())
        }));
    }
});
