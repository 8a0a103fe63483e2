//! Tables for a terminal: text aligned left by its Unicode width, numbers on their decimal point.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Cell, Report, Table};

/// A longer cell sticks out, so that it does not push a whole column off the screen.
const WIDEST: usize = 60;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut gap = "";
        for table in &self.tables {
            write!(f, "{gap}{table}")?;
            gap = "\n";
        }
        for line in &self.summary {
            writeln!(f, "{gap}{}", Cell::from(line.as_str()))?;
            gap = "";
        }
        Ok(())
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut title = self.title.chars();
        let initial: String = title.next().into_iter().flat_map(char::to_uppercase).collect();
        writeln!(f, "{initial}{}", title.as_str())?;
        let columns: Vec<Vec<String>> = (0..self.columns.len()).map(|c| self.column(c)).collect();
        for line in 0..self.rows.len() + 2 {
            let cells: Vec<&str> = columns.iter().map(|column| column[line].as_str()).collect();
            writeln!(f, "  {}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}

impl Table {
    /// The heading, the rule and the cells of a column, padded to one width.
    fn column(&self, index: usize) -> Vec<String> {
        let cells = || self.rows.iter().map(|row| row.get(index).unwrap_or(&Cell::Empty));
        let numeric = cells().any(Cell::is_number);
        let mut lines = vec![match self.columns[index].as_str() {
            "half_width" => "± 95%".to_owned(),
            heading => Cell::from(heading).to_string(),
        }];
        lines.extend(cells().map(Cell::to_string));
        if numeric {
            let tail = |text: &str| text.find(['.', 'e']).map_or(0, |point| text.len() - point);
            let longest = lines[1..].iter().map(|text| tail(text)).max().unwrap_or(0);
            for text in &mut lines[1..] {
                text.push_str(&" ".repeat(longest - tail(text)));
            }
        }
        let width = lines.iter().map(|text| text.width()).max().unwrap_or(0).min(WIDEST);
        lines.insert(1, "─".repeat(width));
        for text in &mut lines {
            let padding = " ".repeat(width.saturating_sub(text.width()));
            text.insert_str(if numeric { 0 } else { text.len() }, &padding);
        }
        lines
    }
}
