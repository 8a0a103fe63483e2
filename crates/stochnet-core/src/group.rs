//! One declaration of places or of transitions: a single one, or a family with an index for each member.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};
use indexmap::IndexSet;

use crate::Take;
use crate::set::label_of;

/// One declaration of places or of transitions. Results are reported for each group.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub(crate) name: String,
    /// The name with its index variables, under which errors are located.
    pub(crate) declared: String,
    pub(crate) members: Range<usize>,
    /// The indices of each member in turn.
    pub(crate) keys: Keys,
    pub(crate) total: usize,
    pub(crate) bounded: bool,
    pub(crate) take: Take,
    pub(crate) states_take: bool,
    /// Whether the model gives its tokens an identity, by `take` or by attributes.
    pub(crate) kept_apart: bool,
    /// Whether that identity can change an answer, so that engines must follow single tokens.
    pub(crate) followed: bool,
    /// The attributes of each member's listed initial tokens.
    pub(crate) tokens: Vec<f64>,
}

impl Group {
    /// The name that results are listed under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The indices of its places or transitions.
    pub fn members(&self) -> Range<usize> {
        self.members.clone()
    }

    /// Whether it was declared with `for`.
    pub fn is_family(&self) -> bool {
        self.keys.arity > 0
    }

    /// For a group of places, the index in a marking of all their tokens together.
    pub fn total(&self) -> usize {
        self.total
    }

    pub(crate) fn member_name(&self, member: usize, labels: &IndexSet<String>) -> String {
        if self.is_family() {
            indexed_name(&self.name, self.keys.get(member - self.members.start), labels)
        } else {
            self.name.clone()
        }
    }
}

pub(crate) fn indexed_name(name: &str, key: &[f64], labels: &IndexSet<String>) -> String {
    let text = |&value: &f64| {
        label_of(value)
            .and_then(|label| labels.get_index(label).cloned())
            .unwrap_or_else(|| value.to_string())
    };
    format!("{name}[{}]", key.iter().map(text).collect::<Vec<_>>().join(","))
}

/// Tuples of indices, numbered in order of arrival.
#[derive(Clone, Debug, Default)]
pub(crate) struct Keys {
    pub(crate) arity: usize,
    values: Vec<f64>,
    /// Leaves out a key that is its own number, as those of a range are.
    table: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Keys {
    pub(crate) fn new(arity: usize) -> Self {
        Self { arity, ..Self::default() }
    }

    #[inline]
    pub(crate) fn get(&self, number: usize) -> &[f64] {
        &self.values[number * self.arity..][..self.arity]
    }

    #[inline]
    pub(crate) fn find(&self, key: &[f64]) -> Option<usize> {
        if let &[index] = key
            && self.values.get(index as usize) == Some(&index)
        {
            return Some(index as usize);
        }
        self.table
            .find(hash(&self.hasher, key), |&number| self.get(number as usize) == key)
            .map(|&number| number as usize)
    }

    /// Adds a key that will not be looked up.
    pub(crate) fn push(&mut self, key: &[f64]) {
        self.values.extend(key);
    }

    /// Adds a key, or gives the number that it already has.
    pub(crate) fn insert(&mut self, key: &[f64]) -> Result<(), usize> {
        self.find(key).map_or(Ok(()), Err)?;
        let number = self.values.len() / self.arity;
        self.push(key);
        if key != [number as f64] {
            let Self { arity, values, table, hasher } = self;
            table.insert_unique(hash(hasher, key), number as u32, |&other| {
                hash(hasher, &values[other as usize * *arity..][..*arity])
            });
        }
        Ok(())
    }
}

#[inline]
fn hash(hasher: &DefaultHashBuilder, key: &[f64]) -> u64 {
    key.iter().fold(0, |hash, value| hasher.hash_one((hash, (value + 0.0).to_bits())))
}
