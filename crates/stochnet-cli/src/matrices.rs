//! A net's Markov chain as Matrix Market files, each with a CSV of its rows' markings.

use std::io::{self, Write};
use std::path::Path;

use stochnet::Net;
use stochnet::exact::{StateSpace, matrix_market};
use stochnet::table::{csv_text, distinct_heading};

use crate::console;
use crate::output::{Destinations, Sink};

/// The files that `states` was asked for.
pub(crate) struct Matrices {
    generator: Option<Sink>,
    embedded: Option<Sink>,
    markings: Vec<Sink>,
}

impl Matrices {
    pub(crate) fn open(
        generator: Option<&Path>,
        embedded: Option<&Path>,
        destinations: &mut Destinations,
    ) -> stochnet::Result<Self> {
        let mut markings = Vec::new();
        let mut open = |path: &Path| -> stochnet::Result<Sink> {
            let matrix = destinations.open(Some(path))?;
            if matrix.is_file() {
                markings.push(destinations.open(Some(&path.with_extension("markings.csv")))?);
            } else {
                console::warning(&format!(
                    "{} is no file, so no markings are written beside it",
                    path.display()
                ));
            }
            Ok(matrix)
        };
        let generator = generator.map(&mut open).transpose()?;
        let embedded = embedded.map(&mut open).transpose()?;
        Ok(Self { generator, embedded, markings })
    }

    pub(crate) fn write(&mut self, net: &Net, space: &StateSpace) -> io::Result<()> {
        if let Some(out) = &mut self.generator {
            matrix_market::write(&space.chain().to_generator(), out)?;
        }
        if let Some(out) = &mut self.embedded {
            matrix_market::write(&space.chain().to_embedded(), out)?;
        }
        self.markings.iter_mut().try_for_each(|out| markings(net, space, out))
    }

    pub(crate) fn into_sinks(self) -> impl Iterator<Item = Sink> {
        self.generator.into_iter().chain(self.embedded).chain(self.markings)
    }
}

fn markings(net: &Net, space: &StateSpace, out: &mut Sink) -> io::Result<()> {
    let places: Vec<String> = (0..net.place_count()).map(|place| net.place_name(place)).collect();
    write!(out, "{}", distinct_heading("row", &places))?;
    places.iter().try_for_each(|place| write!(out, ",{}", csv_text(place)))?;
    for state in 0..space.len() {
        write!(out, "\n{}", state + 1)?;
        space.marking(state).iter().try_for_each(|tokens| write!(out, ",{tokens}"))?;
    }
    writeln!(out)
}
