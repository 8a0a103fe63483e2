//! An answer as one self-contained page of HTML: its charts and tables, how it was made, and the net.
//!
//! ```
//! # #[cfg(feature = "exact")] {
//! use stochnet::report::Page;
//! use stochnet::{Model, Options, Transition};
//!
//! let model = Model::new("Decay")
//!     .place("Atoms", 9)
//!     .transition(Transition::mass_action("decay", "Atoms ->", 1));
//! let answer = stochnet::transient(&model.build()?, &[0.0, 1.0, 2.0], &Options::new())?;
//! let html = Page::new("Decay").answer(&answer).model(&model).to_html();
//! assert_eq!(html.matches("<svg").count(), 2);
//! # }
//! # Ok::<(), stochnet::Error>(())
//! ```

mod charts;
mod tables;

pub use charts::Illustrate;
use stochnet_plot::{Chart, escape};

use crate::Model;
use crate::table::{Report, Table};

const STYLE: &str = "\
body{font:15px/1.45 Helvetica,Arial,sans-serif;color:#222;background:#fff;max-width:1150px;margin:1.5em auto;padding:0 1em;overflow-wrap:anywhere}\
h1{font-size:1.5em}h2{font-size:1.15em;margin-top:1.6em;border-bottom:1px solid #ccc}\
pre{background:#f3f3f3;padding:.6em;white-space:pre-wrap}\
summary{font-weight:bold;cursor:pointer;margin-top:.7em}details{overflow-x:auto}\
table{border-collapse:collapse;margin:.4em 0;font-variant-numeric:tabular-nums;overflow-wrap:normal}\
th,td{padding:.15em .8em;border-bottom:1px solid #e4e4e4}th{border-color:#888}\
.diagram{overflow:auto}";

/// A page, put together part by part. It has no script, and loads nothing.
#[derive(Clone, Debug, Default)]
pub struct Page {
    title: String,
    command: Option<String>,
    notes: Vec<String>,
    report: Report,
    charts: Vec<Chart>,
    /// Further sections: their headings and their HTML.
    sections: Vec<(String, String)>,
}

impl Page {
    /// A page with a title alone.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// Says which command made it.
    #[must_use]
    pub fn command(mut self, command: impl Into<String>) -> Self {
        self.command = Some(command.into());
        self
    }

    /// Adds something that the reader should know before relying on the numbers.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Adds the method and error, notes, charts and tables of an answer.
    #[must_use]
    pub fn answer(mut self, answer: &impl Illustrate) -> Self {
        let Report { tables, summary } = answer.tabulate();
        self.report.tables.extend(tables);
        self.report.summary.extend(summary);
        self.notes.extend(answer.notes());
        self.charts.extend(answer.charts());
        self
    }

    /// Adds the drawing of a net and its parameters, as they are written.
    #[must_use]
    pub fn model(mut self, model: &Model) -> Self {
        let rows = model.parameters.iter().map(|parameter| {
            let value = parameter.value.as_ref().map(ToString::to_string).unwrap_or_default();
            [parameter.name.as_str().into(), value.into()]
        });
        let parameters = Report::new([Table::new("parameters", ["name", "value"], rows)]);
        let description = paragraphs(&model.description);
        let html = description + &drawn(stochnet_plot::draw(model)) + &tables::html(&parameters);
        self.sections.push(("The net".to_owned(), html));
        self
    }

    /// Adds the drawing of a net's reachability graph, or the reason why there is none.
    #[must_use]
    pub fn states(mut self, net: &crate::Net) -> Self {
        let counted = "The count of edges is that of the Markov chain, which has no vanishing \
                       markings, no loops, and at most one edge from one marking to another.";
        let html = drawn(draw_states(net)) + &paragraphs([&counted.to_owned()]);
        self.sections.push(("The reachability graph".to_owned(), html));
        self
    }

    /// The answer alone, to stand in another page such as a notebook.
    pub fn to_fragment(&self) -> String {
        let notes = self.notes.iter().map(|note| {
            format!(
                "<p style=\"border-left:4px solid #e69f00;padding-left:.6em\">{}</p>\n",
                escape(note)
            )
        });
        let fluid = "<svg style=\"max-width:100%;height:auto;vertical-align:top\" ";
        let charts = self.charts.iter().map(|chart| chart.to_svg().replacen("<svg ", fluid, 1));
        // A sweep has lines for each point, which would push its charts off the screen.
        let folded = |heading: &str, lines: usize, html: String| match lines {
            ..4 => html,
            _ => format!("<details><summary>{heading}</summary>\n{html}</details>\n"),
        };
        let summary = &self.report.summary;
        let method = folded("method and error", summary.len(), paragraphs(summary));
        let heading = format!("⚠ {} notes to read before relying on the numbers", self.notes.len());
        let (notes, charts) =
            (folded(&heading, self.notes.len(), notes.collect()), charts.collect::<String>());
        format!("{method}{notes}<div>{charts}</div>\n{}", tables::html(&self.report))
    }

    /// The whole document.
    pub fn to_html(&self) -> String {
        let (title, answer) = (escape(&self.title), self.to_fragment());
        let command = self.command.iter().map(|line| format!("<pre>{}</pre>\n", escape(line)));
        let sections =
            self.sections.iter().map(|(heading, html)| format!("<h2>{heading}</h2>\n{html}"));
        let (command, sections): (String, String) = (command.collect(), sections.collect());
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
             {command}{answer}{sections}<p><small>Made with stochnet {}.</small></p>\n</body>\n</html>\n",
            env!("CARGO_PKG_VERSION")
        )
    }
}

fn paragraphs<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    lines.into_iter().map(|line| format!("<p>{}</p>\n", escape(line))).collect()
}

/// A picture that cannot be drawn must not cost the reader the answer.
fn drawn(svg: crate::Result<String>) -> String {
    match svg {
        Ok(svg) => format!("<div class=\"diagram\">{svg}</div>\n"),
        Err(error) => paragraphs([&format!("Not drawn: {error}.")]),
    }
}

/// The reachability graph of a small net, in continuous or discrete time, as SVG.
pub fn draw_states(net: &crate::Net) -> crate::Result<String> {
    #[cfg(feature = "discrete")]
    if net.is_discrete() {
        return stochnet_plot::draw_states(&stochnet_molloy::Molloy::new(net)?);
    }
    stochnet_plot::draw_states(net)
}
