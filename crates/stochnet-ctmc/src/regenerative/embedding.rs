//! Reduces a process to an ordinary chain with the same mean times and the same exits.
//!
//! A whole run of a clock becomes one node, left at its exit probabilities over its mean length.
//! Where such rows would fill in, the block is unrolled instead into pairs of a state and the
//! number of uniformisation steps since the start, which keeps it as sparse as it was.

use super::process::{Block, Process, Role};
use super::series::{Series, Tables};
use super::{Course, Effort, FLOOR, squaring};
use crate::accuracy::ROUNDOFF;
use crate::{Chain, ChainBuilder, Error};

/// Courses are kept for a block with this few entries. Otherwise one more pass recovers their sum.
const FEW: usize = 8;
const LARGEST_DENSE: usize = 700;
const MOST_STEPS: usize = 1 << 22;
/// Up to this many edges, a block's rows are written out without looking for anything better.
const SHORT: usize = 1_000_000;
const MOST_EDGES: usize = 100_000_000;

type Row = Vec<(u32, f64)>;

/// How a block's share of the chain turns back into times and firings.
enum Form {
    Kept(Vec<Course>),
    Repeated {
        rate: f64,
        steps: usize,
    },
    /// The node of the first state after one step, and the rate of firing after each number.
    Unrolled {
        first: usize,
        hazards: Vec<f64>,
    },
}

pub(super) struct Embedding {
    pub(super) chain: Chain,
    /// For passages: each node's rates, times the age of the clock where they end its run.
    pub(super) ages: Vec<Row>,
    /// The mean length of the run that each of the process's nodes stands for, or else 1.
    pub(super) lengths: Vec<f64>,
    /// The holding time given to runs that take none.
    pub(super) instant: f64,
    /// What errors in the rates can do to a probability, by the Markov chain tree theorem.
    pub(super) error: f64,
    /// The largest error in a rate.
    pub(super) rate_error: f64,
    forms: Vec<Form>,
    tables: Tables,
}

struct Builder<'a> {
    process: &'a Process<'a>,
    effort: &'a Effort<'a>,
    aged: bool,
    instant: f64,
    rows: Rows,
    /// The rows of unrolled nodes, which follow the process's own.
    later: Rows,
    lengths: Vec<f64>,
    tables: Tables,
}

#[derive(Default)]
struct Rows {
    edges: Row,
    ends: Vec<usize>,
    ages: Vec<Row>,
}

impl Embedding {
    pub(super) fn new(process: &Process, aged: bool, effort: &Effort) -> Result<Self, Error> {
        let (rows, later, lengths, tables) = Default::default();
        let fastest = (0..process.roles.len()).map(|i| process.chain.exit_rate(i));
        let instant = 1.0 / fastest.fold(1.0, f64::max);
        let mut builder = Builder { process, effort, aged, instant, rows, later, lengths, tables };
        for i in (0..process.roles.len()).filter(|&i| process.roles[i] == Role::Plain) {
            let rows = &mut builder.rows;
            process.chain.row(i).for_each(|(j, rate)| process.arrive(j, rate, &mut rows.edges));
            rows.ends.push(rows.edges.len());
            rows.ages.extend(aged.then(|| vec![(process.node[i], 1.0)]));
            builder.lengths.push(1.0);
        }
        let (mut forms, mut error, mut rate_error) = (Vec::new(), 0.0, 0.0_f64);
        for block in &process.blocks {
            effort.enter(block);
            let (form, each) = builder.block(block)?;
            error += (2 * block.entries.len() + 2) as f64 * each;
            rate_error = rate_error.max(each);
            forms.push(form);
        }
        let Builder { mut rows, mut later, lengths, tables, .. } = builder;
        rows.ages.append(&mut later.ages);
        let mut chain = ChainBuilder::new();
        for Rows { edges, ends, .. } in [&rows, &later] {
            let starts = std::iter::once(&0).chain(ends);
            starts.zip(ends).for_each(|(&start, &end)| chain.push_row(&edges[start..end]));
        }
        let (chain, ages) = (chain.finish()?, rows.ages);
        Ok(Self { chain, ages, lengths, instant, error, rate_error, forms, tables })
    }

    /// From the time in each node to the time in each plain and running state, and the firings of
    /// each fire state.
    pub(super) fn unfold(
        &mut self,
        process: &Process,
        times: &[f64],
        effort: &Effort,
    ) -> Result<Vec<f64>, Error> {
        let plain = |(role, &node): (&Role, &u32)| match role {
            Role::Plain => times[node as usize],
            _ => 0.0,
        };
        let mut out: Vec<f64> = process.roles.iter().zip(&process.node).map(plain).collect();
        for (block, form) in process.blocks.iter().zip(&self.forms) {
            effort.enter(block);
            let mut credit = |i: usize, time: f64, firings: f64| {
                out[block.states[i] as usize] += time;
                out[block.fires[i] as usize] += firings;
            };
            let starts = block.entries.iter().map(|&i| {
                let node = process.node[block.states[i as usize] as usize] as usize;
                let length = self.lengths[node];
                (i, times[node] / if length > 0.0 { length } else { self.instant })
            });
            match *form {
                Form::Kept(ref courses) => {
                    for ((_, runs), course) in starts.zip(courses) {
                        for (i, stay) in course {
                            credit(*i as usize, runs * stay.time, runs * stay.firings);
                        }
                    }
                }
                Form::Repeated { rate, steps } => {
                    let mut series = Series::new(block, process.delays[block.delay], rate, effort);
                    let starts = starts.filter(|start| start.1 > 0.0).collect();
                    let course = series.follow(starts, 0.0, steps, &mut self.tables)?;
                    for (i, stay) in course.into_iter().flatten() {
                        credit(i as usize, stay.time, stay.firings);
                    }
                }
                Form::Unrolled { first, ref hazards } => {
                    starts.for_each(|(i, time)| credit(i as usize, time, time * hazards[0]));
                    for (level, hazard) in times[first..].chunks(block.len()).zip(&hazards[1..]) {
                        (0..).zip(level).for_each(|(i, &time)| credit(i, time, time * hazard));
                    }
                }
            }
        }
        Ok(out)
    }
}

impl Builder<'_> {
    /// Adds the rows of a block. Returns their form and relative error.
    fn block(&mut self, block: &Block) -> Result<(Form, f64), Error> {
        let Self { process, effort, .. } = *self;
        let (n, delay) = (block.len(), process.delays[block.delay]);
        let mut rate = block.fastest();
        if rate == 0.0 {
            rate = 1.0;
        } else if process.blocks.len() > 64 {
            // So that blocks share their tables.
            rate = rate.log2().ceil().exp2().max(rate);
        }
        rate *= effort.stretch;
        let mut series = Series::new(block, delay, rate, effort);
        // A small block has squaring to fall back on, once a series would cost more.
        let affordable = 2_000_000_000 / (block.entries.len() * (block.moves.len() + 2 * n)).max(1);
        let limit = if n <= LARGEST_DENSE {
            affordable.min(4 * n * n).clamp(1000, 1 << 17)
        } else {
            MOST_STEPS
        };
        let before = (self.rows.edges.len(), self.rows.ends.len());
        if let Some(form) = self.by_series(block, &mut series, limit)? {
            return Ok((form, series.error));
        } else if n > LARGEST_DENSE {
            return Err(block.too_costly());
        }
        self.rows.edges.truncate(before.0);
        self.rows.ends.truncate(before.1);
        self.rows.ages.truncate(before.1);
        self.lengths.truncate(before.1);
        let (courses, error) = squaring::courses(block, delay, rate, effort)?;
        courses.iter().try_for_each(|course| self.push(block, course))?;
        Ok((Form::Kept(courses), error))
    }

    /// `None` if a course needs more than `limit` steps.
    fn by_series(
        &mut self,
        block: &Block,
        series: &mut Series,
        limit: usize,
    ) -> Result<Option<Form>, Error> {
        let (effort, entries) = (self.effort, block.entries.len());
        let few = entries <= FEW;
        let cut = effort.cut;
        if entries * block.len() > SHORT && !few {
            let (mut width, spent) = (0, effort.spent.get());
            for k in 0..FEW {
                let start = vec![(block.entries[(2 * k + 1) * entries / (2 * FEW)], 1.0)];
                let Some(course) = series.follow(start, cut, limit, &mut self.tables)? else {
                    return Ok(None);
                };
                width += course.len();
            }
            let edges = entries * width / FEW;
            let work = (effort.spent.get() - spent) / FEW as f64 * entries as f64;
            let unrolled = series.steps * (block.moves.len() + 2 * block.len());
            if edges > SHORT && cut == FLOOR && effort.hasty {
                return Err(block.too_costly());
            }
            if edges > SHORT
                && (edges > 4 * unrolled || edges > MOST_EDGES || work > 1e4 * unrolled as f64)
                && unrolled <= MOST_EDGES
                && let Some(form) = self.unroll(block, series)?
            {
                return Ok(Some(form));
            } else if edges > MOST_EDGES {
                return Err(block.too_costly());
            }
        }
        let mut courses = Vec::new();
        for &entry in &block.entries {
            let Some(course) = series.follow(vec![(entry, 1.0)], cut, limit, &mut self.tables)?
            else {
                return Ok(None);
            };
            self.push(block, &course)?;
            courses.extend(few.then_some(course));
        }
        let repeated = Form::Repeated { rate: series.rate, steps: series.steps };
        Ok(Some(if few { Form::Kept(courses) } else { repeated }))
    }

    /// Adds the node for one run of the clock.
    fn push(&mut self, block: &Block, course: &Course) -> Result<(), Error> {
        if let Some((i, _)) = course.iter().find(|(_, stay)| stay.time == f64::INFINITY) {
            return Err(Error::InfiniteHolding { state: block.states[*i as usize] as usize });
        }
        let length: f64 = course.iter().map(|(_, stay)| stay.time).sum();
        let holding = if length > 0.0 { length } else { self.instant };
        let mut ages = Vec::new();
        for (i, stay) in course {
            let leave = |time: f64, firings: f64, row: &mut Row| {
                self.process.leave(block, *i as usize, (time / holding, firings / holding), row);
            };
            leave(stay.time, stay.firings, &mut self.rows.edges);
            if self.aged {
                leave(stay.aged_time, stay.aged_firings, &mut ages);
            }
        }
        self.rows.ends.push(self.rows.edges.len());
        self.rows.ages.extend(self.aged.then_some(ages));
        self.lengths.push(length);
        if self.rows.edges.len() > 2 * MOST_EDGES { Err(block.too_costly()) } else { Ok(()) }
    }

    /// `None` if the delay's tail is too long for it.
    fn unroll(&mut self, block: &Block, series: &mut Series) -> Result<Option<Form>, Error> {
        let (n, rate) = (block.len(), series.rate);
        let counts = series.counts(2 * series.steps + 2, &mut self.tables)?;
        let (exactly, at_least) = (&counts.exactly, &counts.at_least);
        let last = (0..=2 * series.steps).find(|&k| at_least[k + 1] <= self.effort.cut);
        let Some(levels @ 2..) = last else { return Ok(None) };
        let first = self.process.nodes + self.later.ends.len();
        let hazards: Vec<f64> = (0..levels).map(|k| rate * exactly[k] / at_least[k + 1]).collect();
        for (k, &hazard) in hazards.iter().enumerate() {
            self.effort.spend(block.moves.len() + n)?;
            // The last level leads to itself.
            let next = (first + k.min(levels - 2) * n) as u32;
            let age = (k + 1) as f64 / at_least[k + 1];
            let aged = (age * at_least[k + 2] / rate, age * exactly[k + 1]);
            let rows = if k == 0 { &mut self.rows } else { &mut self.later };
            let states = if k == 0 { block.entries.clone() } else { (0..n as u32).collect() };
            for state in states {
                let i = state as usize;
                rows.edges.extend(block.row(i).iter().map(|&(j, rate)| (next + j, rate)));
                rows.edges.push((next + state, rate - block.exits[i]));
                self.process.leave(block, i, (1.0, hazard), &mut rows.edges);
                rows.ends.push(rows.edges.len());
                if self.aged {
                    let mut ages = Vec::new();
                    self.process.leave(block, i, aged, &mut ages);
                    rows.ages.push(ages);
                }
            }
        }
        self.lengths.resize(self.rows.ends.len(), 1.0);
        series.error = series.error.max(counts.error + (4 * levels) as f64 * ROUNDOFF);
        Ok(Some(Form::Unrolled { first, hazards }))
    }
}
