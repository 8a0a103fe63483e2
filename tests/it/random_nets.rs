//! Seeded random nets that conserve their tokens, and so are bounded.

use rand::RngExt;
use stochnet::process::Stream;
use stochnet::{Delay, Memory, Model, Place, Servers, Take, Timing, Transition};

pub(crate) const PLACES: usize = 5;
pub(crate) const TOKENS: u64 = 4;

/// A ring, so that tokens keep moving, and chords with every kind of arc and condition.
pub(crate) fn markov(seed: u64) -> Model {
    let mut random = Stream::new(seed, 0);
    let mut model = Model::new(format!("random {seed}"));
    for p in 0..PLACES {
        let place = Place::new(format!("P{p}"), if p < 2 { TOKENS / 2 } else { 0 });
        model = model.place_with(if random.random_bool(0.2) { place.capacity(3) } else { place });
    }
    for t in 0..PLACES + 5 {
        let [a, b, c] = [(); 3].map(|()| format!("P{}", random.random_range(0..PLACES)));
        let arcs = match random.random_range(0..4) {
            _ if t < PLACES => format!("P{t} -> P{}", (t + 1) % PLACES),
            0 => format!("{a} + {b} -> 2 {c}"),
            1 => format!("2 {a} -> {b} + {c}"),
            2 => format!("{a} + {b} -> {a} + {c}"),
            _ => format!("(max({a}, 1)) {a} -> (max({a}, 1)) {b}"),
        };
        let (name, rate) = (format!("t{t}"), random.random_range(0.3..3.0));
        let transition = match random.random_range(0..7) {
            0 | 1 if t > 0 => Transition::immediate(name, arcs)
                .priority(random.random_range(1..3))
                .weight(format!("{rate} + {c}")),
            2 => Transition::mass_action(name, arcs, rate),
            3 => Transition::exponential(name, arcs, rate).servers(Servers::Infinite),
            4 => Transition::exponential(name, arcs, format!("{rate} * (1 + {c}) / 2")).servers(2),
            _ => Transition::exponential(name, arcs, rate),
        };
        model = model.transition(match random.random_range(0..5) {
            0 if t >= PLACES => transition.inhibitor(c, 2),
            1 if t >= PLACES => transition.guard(format!("{b} != 1 or {c} > 1")),
            _ => transition,
        });
    }
    model.measure("total", (0..PLACES).map(|p| format!("P{p}")).collect::<Vec<_>>().join(" + "))
}

/// The same net with phase-type delays on several servers, under each policy that phases can follow.
pub(crate) fn phased(seed: u64) -> Model {
    let (mut model, mut random) = (markov(seed), Stream::new(seed, 1));
    for transition in
        model.transitions.iter_mut().filter(|t| matches!(t.timing, Timing::Rate(_))).take(3)
    {
        let delay = match random.random_range(0..2) {
            0 => Delay::new("erlang").with("phases", 3).with("rate", 4),
            _ => Delay::new("phase_type")
                .with_list("initial", [0.7, 0.3])
                .with_matrix("generator", [[-6.0, 1.0], [0.0, -0.5]]),
        };
        transition.timing = Timing::Delay(delay);
        transition.servers = Some(random.random_range(1..4).into());
        transition.memory =
            [Memory::Enabling, Memory::Age, Memory::Resample][random.random_range(0..3)];
    }
    model
}

/// `model` with a way to take tokens stated on every place.
pub(crate) fn with_takes(mut model: Model, seed: u64) -> Model {
    let mut random = Stream::new(seed, 4);
    for place in &mut model.places {
        *place =
            place.clone().take([Take::First, Take::Last, Take::Random][random.random_range(0..3)]);
    }
    model
}

/// A [`phased`] net whose tokens carry their clocks, with infinite servers for half of the delays.
pub(crate) fn phased_tokens(seed: u64) -> Model {
    let (mut model, mut random) = (with_takes(phased(seed), seed), Stream::new(seed, 5));
    for transition in &mut model.transitions {
        if matches!(transition.timing, Timing::Delay(_)) && random.random_bool(0.5) {
            transition.servers = Some(Servers::Infinite);
        }
    }
    model
}

/// The same net with one general clock, and one of phase type beside it.
pub(crate) fn regenerative(seed: u64) -> Model {
    let (mut model, mut random) = (markov(seed), Stream::new(seed, 2));
    let general =
        [Delay::deterministic(0.6), Delay::new("weibull").with("shape", 0.7).with("scale", 0.5)];
    let delays = [
        general[random.random_range(0..2)].clone(),
        Delay::new("erlang").with("phases", 2).with("rate", 3),
    ];
    for (transition, delay) in
        model.transitions.iter_mut().filter(|t| matches!(t.timing, Timing::Rate(_))).zip(delays)
    {
        (transition.timing, transition.servers) = (Timing::Delay(delay), None);
        transition.memory = [Memory::Enabling, Memory::Resample][random.random_range(0..2)];
    }
    model
}

/// The same net with one server for each timed transition, and a `timing` made from a rate below 3.
pub(crate) fn retimed(seed: u64, timing: impl Fn(f64) -> Timing) -> Model {
    let (mut model, mut random) = (markov(seed), Stream::new(seed, 3));
    for transition in model.transitions.iter_mut().filter(|t| t.timing != Timing::Immediate) {
        (transition.timing, transition.servers) = (timing(random.random_range(0.3..3.0)), None);
    }
    model.measure("flow", "throughput(t0) + throughput(t1) + throughput(t2) + throughput(t7)")
}

/// The same net in discrete time, with some certain transitions.
pub(crate) fn discrete(seed: u64) -> Model {
    retimed(seed, |rate| Timing::Probability((rate / 2.8).min(1.0).into()))
}
