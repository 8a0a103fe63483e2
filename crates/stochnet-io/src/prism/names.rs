//! Distinct legal identifiers for names in any script, and names as text in comments.

use std::collections::{HashMap, HashSet};

/// What PRISM or Storm reserves, in models or in properties.
const RESERVED: &str = "A C E F G I LRA P Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin R Rmax Rmaxmax \
    Rmaxmin Rmin Rminmax Rminmin S T U W X atLeastOneOf atMostOneOf bool ceil clock const csg ctmc \
    ctmdp double dtmc exactlyOneOf filter floor formula func global init int invariant label log \
    lts ma max mdp min mod module multi nondeterministic observable observables of player pomdp \
    popta pow prob probabilistic pta quantile rate rewards round smg stochastic system";

/// Storm reads these as keywords even at the start of a longer word: `true1` is `true`.
const RESERVED_STARTS: [&str; 2] = ["true", "false"];

/// Storm finds `end` before one of these even in the middle of a word.
const BLOCKS: [&str; 7] =
    ["init", "invariant", "module", "observables", "player", "rewards", "system"];

/// The identifiers that are taken in one name space.
pub(super) struct Identifiers {
    taken: HashSet<String>,
    /// The last suffix of each stem, so that many names with one stem take linear time.
    suffixes: HashMap<String, usize>,
}

impl Identifiers {
    pub(super) fn new() -> Self {
        Self { taken: HashSet::new(), suffixes: HashMap::new() }
    }

    /// A new identifier that is as close to `name` as the language allows.
    pub(super) fn add(&mut self, name: &str) -> String {
        let legal = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let words: Vec<&str> = name.split(|c| !legal(c)).filter(|word| !word.is_empty()).collect();
        let mut stem = if words.is_empty() { "x".to_owned() } else { words.join("_") };
        if stem.contains("end") {
            for block in BLOCKS {
                stem = stem.replace(&format!("end{block}"), &format!("end_{block}"));
            }
        }
        // Storm keeps identifiers that start with two underscores for itself.
        if stem.starts_with("__") {
            stem.insert(0, 'x');
        } else if stem.starts_with(|c: char| c.is_ascii_digit())
            || RESERVED.split(' ').any(|word| word == stem)
            || RESERVED_STARTS.iter().any(|word| stem.starts_with(word))
        {
            stem.insert(0, '_');
        }
        let mut identifier = stem.clone();
        while !self.taken.insert(identifier.clone()) {
            let suffix = self.suffixes.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            identifier = format!("{}_{suffix}", stem.trim_end_matches('_'));
        }
        identifier
    }

    /// Identifiers for all of `names`. One that is legal as it stands is not lost to another.
    pub(super) fn add_all(&mut self, names: &[String]) -> Vec<String> {
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_cached_key(|&i| Self::new().add(&names[i]) != names[i]);
        let mut identifiers = vec![String::new(); names.len()];
        order.into_iter().for_each(|i| identifiers[i] = self.add(&names[i]));
        identifiers
    }
}

/// `text` between quotes, with every line break and control character escaped.
pub(super) fn quoted(text: &str) -> String {
    format!("{text:?}")
}

/// A comment for the end of a line, if `identifier` does not show the name.
pub(super) fn original(name: &str, identifier: &str) -> String {
    if name == identifier { String::new() } else { format!(" // {}", quoted(name)) }
}
