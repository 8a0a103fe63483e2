//! A slow simulator in which every token is an object with its own clocks, as the manual has it.
//!
//! It reads its own description of a net, so it shares none of the analysis that tells the tuned
//! samplers where counting is enough. Its delays are continuous, so nothing ties.

use std::collections::HashMap;

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::{Memory, Net, Take, TimingKind};

pub(crate) const INFINITE: usize = usize::MAX;

/// A transition's places, one entry for each token in written order, and its servers.
pub(crate) struct Arcs {
    pub(crate) inputs: Vec<usize>,
    pub(crate) outputs: Vec<usize>,
    pub(crate) servers: usize,
}

pub(crate) struct Description {
    /// `None` for a place that does not keep its tokens apart.
    pub(crate) takes: Vec<Option<Take>>,
    pub(crate) arcs: Vec<Arcs>,
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Nobody,
    EachToken(usize),
    InService(usize),
    Next(usize),
}

impl Description {
    fn owner(&self, transition: usize) -> Owner {
        let Arcs { inputs, outputs, servers } = &self.arcs[transition];
        if *servers == INFINITE && self.takes[inputs[0]].is_some() {
            return Owner::EachToken(inputs[0]);
        }
        let is_served = |place: &&usize| {
            let once = inputs.iter().filter(|input| input == place).count() == 1;
            self.takes[**place].is_some() && once && (inputs.len() == 1 || !outputs.contains(place))
        };
        match inputs.iter().find(is_served) {
            Some(&place) if *servers > 1 => Owner::InService(place),
            Some(&place) if self.takes[place] != Some(Take::Random) => Owner::Next(place),
            _ => Owner::Nobody,
        }
    }
}

#[derive(Clone, Copy)]
struct Clock {
    token: Option<u32>,
    delay: f64,
    age: f64,
}

struct Run<'a> {
    net: &'a Net,
    description: &'a Description,
    stream: &'a mut Stream,
    /// The tokens of each place, oldest first.
    places: Vec<Vec<u32>>,
    created: u32,
    /// For each transition, in the order in which they started or stopped.
    running: Vec<Vec<Clock>>,
    stopped: Vec<Vec<Clock>>,
}

impl Run<'_> {
    fn marking(&self) -> Vec<u64> {
        let mut marking = self.net.initial_marking().to_vec();
        for (count, tokens) in marking.iter_mut().zip(&self.places) {
            *count = tokens.len() as u64;
        }
        marking
    }

    fn pick(&mut self, place: usize, except: &[u32]) -> u32 {
        let open: Vec<u32> =
            self.places[place].iter().copied().filter(|token| !except.contains(token)).collect();
        match self.description.takes[place] {
            Some(Take::Last) => open[open.len() - 1],
            Some(Take::Random) => open[self.stream.random_range(0..open.len())],
            _ => open[0],
        }
    }

    fn draw(&mut self, t: usize, token: Option<u32>) -> Clock {
        let law = self.net.transition(t).delay_in(&self.marking()).unwrap();
        Clock { token, delay: law.sample(self.stream), age: 0.0 }
    }

    fn stop(&mut self, t: usize, position: usize) {
        let clock = self.running[t].remove(position);
        match self.net.transition(t).memory() {
            Memory::Age => self.stopped[t].push(clock),
            Memory::Identical => self.stopped[t].push(Clock { age: 0.0, ..clock }),
            _ => {}
        }
    }

    fn adjust(&mut self, t: usize) {
        let busy = self.net.transition(t).busy_servers(&self.marking()).unwrap() as usize;
        if self.net.transition(t).memory() == Memory::Resample {
            for position in 0..self.running[t].len() {
                self.running[t][position] = self.draw(t, self.running[t][position].token);
            }
        }
        let owner = self.description.owner(t);
        if let Owner::EachToken(place) = owner {
            for (rank, token) in self.places[place].clone().into_iter().enumerate() {
                let find = |clocks: &[Clock]| clocks.iter().position(|c| c.token == Some(token));
                match (find(&self.running[t]), rank < busy) {
                    (Some(position), false) => self.stop(t, position),
                    (None, true) => {
                        let clock = match find(&self.stopped[t]) {
                            Some(position) => self.stopped[t].remove(position),
                            None => self.draw(t, Some(token)),
                        };
                        self.running[t].push(clock);
                    }
                    _ => {}
                }
            }
            return;
        }
        while self.running[t].len() > busy {
            self.stop(t, self.running[t].len() - 1);
        }
        while self.running[t].len() < busy {
            let clock = self.stopped[t].pop().unwrap_or_else(|| {
                let served: Vec<u32> = self.running[t].iter().filter_map(|c| c.token).collect();
                let token = match owner {
                    Owner::InService(place) => Some(self.pick(place, &served)),
                    _ => None,
                };
                self.draw(t, token)
            });
            self.running[t].push(clock);
        }
    }

    fn fire(&mut self, t: usize, mut own: Option<u32>) {
        let Arcs { inputs, outputs, .. } = &self.description.arcs[t];
        let mut taken = Vec::new();
        for &place in inputs {
            let own = own.take_if(|token| self.places[place].contains(token));
            taken.push(own.unwrap_or_else(|| self.pick(place, &taken)));
        }
        let leaves = |position: &usize| outputs.get(*position) != Some(&inputs[*position]);
        let leaving: Vec<u32> = (0..inputs.len()).filter(leaves).map(|at| taken[at]).collect();
        for other in 0..self.running.len() {
            let mut next = None;
            if let Owner::Next(place) = self.description.owner(other)
                && !self.places[place].is_empty()
            {
                next = Some(self.pick(place, &[]));
            }
            let stays = |clock: &Clock| clock.token.or(next).is_none_or(|x| !leaving.contains(&x));
            self.running[other].retain(stays);
            self.stopped[other].retain(stays);
        }
        for tokens in &mut self.places {
            tokens.retain(|token| !leaving.contains(token));
        }
        for (position, &place) in outputs.iter().enumerate() {
            if inputs.get(position) != Some(&place) {
                self.created += 1;
                self.places[place].push(self.created);
            }
        }
    }

    /// The wait for the next firing, its transition, and the position of its clock if it has one.
    fn next(&mut self) -> Option<(f64, usize, Option<usize>)> {
        let marking = self.marking();
        let mut waits = Vec::new();
        let mut immediates = HashMap::new();
        for transition in self.net.enabled(&marking).unwrap() {
            let t = transition.index();
            let exponential = -(1.0 - self.stream.random::<f64>()).ln();
            match transition.timing() {
                TimingKind::Delay => {
                    let clocks = self.running[t].iter().enumerate();
                    waits.extend(clocks.map(|(at, clock)| (clock.delay - clock.age, t, Some(at))));
                }
                TimingKind::Immediate => _ = immediates.insert(t, exponential),
                _ => waits.push((exponential / transition.rate(&marking).unwrap(), t, None)),
            }
        }
        // Immediate transitions have equal weights here.
        let immediate = immediates.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
        let timed = waits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        immediate.map(|(t, _)| (0.0, t, None)).or(timed)
    }
}

/// The time and the transition of each firing up to `until`, or `None` if there are over 500.
pub(crate) fn run(
    net: &Net,
    description: &Description,
    until: f64,
    stream: &mut Stream,
) -> Option<Vec<(f64, usize)>> {
    let clocks = vec![Vec::new(); net.transition_count()];
    let (running, stopped) = (clocks.clone(), clocks);
    let mut run =
        Run { net, description, stream, places: Vec::new(), created: 0, running, stopped };
    for &count in &net.initial_marking()[..net.place_count()] {
        run.places.push((1..=count as u32).map(|k| run.created + k).collect());
        run.created += count as u32;
    }
    let (mut now, mut firings) = (0.0, Vec::new());
    while firings.len() <= 500 {
        for transition in net.transitions().filter(|t| t.timing() == TimingKind::Delay) {
            run.adjust(transition.index());
        }
        let Some((wait, t, position)) = run.next().filter(|next| now + next.0 <= until) else {
            return Some(firings);
        };
        now += wait;
        run.running.iter_mut().flatten().for_each(|clock| clock.age += wait);
        let own = match (position, description.owner(t)) {
            (Some(position), _) => run.running[t].remove(position).token,
            (None, Owner::EachToken(place)) if net.transition(t).timing() == TimingKind::Rate => {
                let busy = net.transition(t).busy_servers(&run.marking()).unwrap() as usize;
                Some(run.places[place][run.stream.random_range(0..busy)])
            }
            (None, _) => None,
        };
        run.fire(t, own);
        firings.push((now, t));
    }
    None
}
