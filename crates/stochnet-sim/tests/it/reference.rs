//! A slow simulator that follows the manual sentence by sentence, with no dependency graph, no queue
//! and no reuse of random numbers. The tuned samplers are tested against it.

use rand::RngExt;
use stochnet_core::process::Stream;
use stochnet_core::{Memory, Net, TimingKind, TransitionRef};

const SAME_INSTANT: f64 = 1e-11;

#[derive(Clone, Default)]
struct Clock {
    age: f64,
    /// The drawn delay, and the parameters that it was drawn under.
    drawn: Option<(f64, Vec<f64>)>,
}

#[derive(Clone, Default)]
struct Servers {
    /// The youngest last.
    running: Vec<Clock>,
    stopped: Vec<Clock>,
}

impl Servers {
    fn adjust(&mut self, transition: TransitionRef<'_>, marking: &[u64]) {
        let busy = transition.busy_servers(marking).unwrap() as usize;
        if transition.memory() == Memory::Resample {
            self.running.clear();
        }
        while self.running.len() > busy {
            self.running.sort_by(|a, b| b.age.total_cmp(&a.age));
            let clock = self.running.pop().unwrap();
            match transition.memory() {
                Memory::Age => self.stopped.push(clock),
                Memory::Identical => self.stopped.push(Clock { age: 0.0, ..clock }),
                _ => {}
            }
        }
        while self.running.len() < busy {
            self.running.push(self.stopped.pop().unwrap_or_default());
        }
    }

    fn draw(&mut self, transition: TransitionRef<'_>, marking: &[u64], stream: &mut Stream) {
        for clock in &mut self.running {
            let parameters: Vec<f64> = transition.delay_parameters(marking).collect();
            if clock.drawn.as_ref().is_none_or(|(_, old)| *old != parameters) {
                let law = transition.delay_in(marking).unwrap();
                let delay = if clock.age > 0.0 {
                    law.sample_after(clock.age, stream)
                } else {
                    law.sample(stream)
                };
                clock.drawn = Some((delay, parameters));
            }
        }
    }

    /// The least time left, and whose it is.
    fn first(&self) -> Option<(f64, usize)> {
        let left =
            self.running.iter().map(|clock| (clock.drawn.as_ref().unwrap().0 - clock.age).max(0.0));
        left.zip(0..).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

fn pick<'n>(
    mut due: Vec<TransitionRef<'n>>,
    marking: &[u64],
    stream: &mut Stream,
) -> TransitionRef<'n> {
    let highest = due.iter().map(|t| t.priority()).max().unwrap();
    due.retain(|t| t.priority() == highest);
    let mut target =
        stream.random::<f64>() * due.iter().map(|t| t.weight(marking).unwrap()).sum::<f64>();
    *due.iter()
        .find(|t| {
            target -= t.weight(marking).unwrap();
            target <= 0.0
        })
        .unwrap()
}

/// The time and the transition of each firing up to `until`, or `None` if there are over 500.
pub(crate) fn run(net: &Net, until: f64, stream: &mut Stream) -> Option<Vec<(f64, usize)>> {
    let mut marking = net.initial_marking().to_vec();
    let mut servers = vec![Servers::default(); net.transition_count()];
    let general: Vec<_> = net.transitions().filter(|t| t.timing() == TimingKind::Delay).collect();
    let (mut now, mut firings) = (0.0, Vec::new());
    while firings.len() <= 500 {
        general.iter().for_each(|&t| servers[t.index()].adjust(t, &marking));
        let mut due = net.enabled(&marking).unwrap();
        if due.first().is_none_or(|t| t.timing() != TimingKind::Immediate) {
            general.iter().for_each(|&t| servers[t.index()].draw(t, &marking, stream));
            let mut left = |t: TransitionRef<'_>| match servers[t.index()].first() {
                Some((left, _)) => left,
                None => -(1.0 - stream.random::<f64>()).ln() / t.rate(&marking).unwrap(),
            };
            let waits: Vec<_> = due.iter().map(|&t| (left(t), t)).collect();
            let wait = waits.iter().map(|&(wait, _)| wait).fold(f64::INFINITY, f64::min);
            now += wait;
            if now > until {
                return Some(firings);
            }
            due = waits
                .into_iter()
                .filter(|&(left, _)| left <= wait + SAME_INSTANT)
                .map(|(_, t)| t)
                .collect();
            servers.iter_mut().flat_map(|s| &mut s.running).for_each(|clock| clock.age += wait);
        }
        let winner = pick(due, &marking, stream);
        if winner.timing() == TimingKind::Delay {
            let servers = &mut servers[winner.index()];
            servers.running.remove(servers.first().unwrap().1);
        }
        winner.fire(&mut marking).unwrap();
        firings.push((now, winner.index()));
    }
    None
}
