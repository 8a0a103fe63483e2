//! Finds a row of a table that adds up the others, such as "All ages".

use indexmap::IndexMap;

use super::{Table, label_of};

/// Words in the label of a row that stands for all the others.
const TOTAL_WORDS: [&str; 9] =
    ["all", "any", "both", "combined", "overall", "subtotal", "sum", "total", "totals"];

/// Published tables are rounded, so a row labelled as a total need only be this close to the sum.
const ROUNDING: f64 = 0.01;

impl Table {
    /// A row with a value that is the sum of the other rows', and a warning that says so.
    ///
    /// The first `arity` columns are the indices. With several, a row is compared with those that
    /// differ from it in one index.
    #[doc(hidden)]
    pub fn find_total(&self, arity: usize) -> Option<(usize, String)> {
        if arity >= self.width {
            return None;
        }
        let is_total: Vec<bool> = self.labels.iter().map(|label| names_a_total(label)).collect();
        for index in 0..arity {
            let labelled = |row| label_of(self.value(row, index)).is_some_and(|l| is_total[l]);
            // Among the many small groups of a network, some sum would match by chance.
            if arity > 1 && !(0..self.lines.len()).any(labelled) {
                continue;
            }
            for rows in self.groups(arity, index) {
                for column in arity..self.width {
                    let Some(largest) = self.largest(&rows, column) else { continue };
                    let found = if labelled(largest.row) {
                        largest.is_sum_within(ROUNDING)
                    } else {
                        arity == 1 && largest.is_sum_within(1e-9) && largest.is_unlikely_by_chance()
                    };
                    if found {
                        return Some((largest.row, self.total_warning(largest.row, index, column)));
                    }
                }
            }
        }
        None
    }

    fn value(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.width + column]
    }

    /// The rows, grouped by all their indices but the one in column `varying`.
    fn groups(&self, arity: usize, varying: usize) -> Vec<Vec<usize>> {
        let mut groups = IndexMap::<Vec<u64>, Vec<usize>>::new();
        for row in 0..self.lines.len() {
            let others = (0..arity).filter(|&column| column != varying);
            let key = others.map(|column| self.value(row, column).to_bits()).collect();
            groups.entry(key).or_default().push(row);
        }
        groups.into_values().collect()
    }

    /// The largest of the positive numbers that `rows` have in `column`.
    fn largest(&self, rows: &[usize], column: usize) -> Option<Largest> {
        let cells = rows.iter().map(|&row| (row, self.value(row, column)));
        let positive = cells.filter(|&(_, value)| value > 0.0 && label_of(value).is_none());
        let (row, value) = positive.clone().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let others = positive.filter(|&(other, _)| other != row).map(|(_, value)| value);
        Some(Largest { row, value, others: others.clone().count(), sum_of_others: others.sum() })
    }

    fn total_warning(&self, row: usize, index: usize, column: usize) -> String {
        let value = self.value(row, index);
        let label = label_of(value).map_or_else(|| value.to_string(), |l| self.labels[l].clone());
        let heading = match self.header.get(column) {
            Some(name) => format!("`{name}`"),
            None => format!("column {}", column + 1),
        };
        format!(
            "`{label}` at {} is the sum of the other rows in {heading}; if it is their total, \
             remove it, or they count twice",
            self.line_name(self.lines[row])
        )
    }
}

fn names_a_total(label: &str) -> bool {
    let mut words = label.split(|c: char| !c.is_alphabetic());
    words.any(|word| TOTAL_WORDS.iter().any(|total| word.eq_ignore_ascii_case(total)))
}

/// The largest value of a column, beside the others.
struct Largest {
    row: usize,
    value: f64,
    others: usize,
    sum_of_others: f64,
}

impl Largest {
    fn is_sum_within(&self, tolerance: f64) -> bool {
        self.others >= 2 && (self.value - self.sum_of_others).abs() <= tolerance * self.value
    }

    /// Round numbers such as 100, 200 and 300, or 1, 1, 1 and 3, often add up by chance.
    fn is_unlikely_by_chance(&self) -> bool {
        let scientific = format!("{:e}", self.value);
        let digits = scientific.chars().take_while(|&c| c != 'e').filter(char::is_ascii_digit);
        digits.count() >= 3 || (self.others >= 3 && self.value >= 100.0)
    }
}
