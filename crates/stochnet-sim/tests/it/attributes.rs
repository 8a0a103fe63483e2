//! Tokens with attributes, against timelines worked out by hand and closed forms.

use stochnet_core::{Delay, Expr, Memory, Model, Place, Sampler, Servers, Take, Transition, token};
use stochnet_sim::{steady, transient};

use crate::{SAMPLERS, assert_covers, options};

fn sized(name: &str, sizes: &[f64]) -> Place {
    sizes.iter().fold(Place::new(name, 0), |place, &size| place.token([("size", size)]))
}

fn with_sizes(place: Place) -> Model {
    Model::new("").attribute("size", 1).place_with(place)
}

fn by_size(name: &str, arcs: &str) -> Transition {
    Transition::delayed(name, arcs, Delay::deterministic("Queue.size"))
}

fn means(model: &Model, place: &str, times: &[f64]) -> Vec<f64> {
    transient(&model.build().unwrap(), times, &options(Sampler::Auto, 2)).unwrap().places[place]
        .mean
        .clone()
}

#[test]
fn the_first_the_last_or_a_random_token_is_taken() {
    let queue = |take| {
        with_sizes(sized("Queue", &[1.0, 2.0, 4.0]).take(take))
            .transition(by_size("serve", "Queue ->"))
    };
    assert_eq!(means(&queue(Take::First), "Queue", &[1.0, 3.0, 6.9, 7.0]), [2.0, 1.0, 1.0, 0.0]);
    assert_eq!(means(&queue(Take::Last), "Queue", &[3.9, 4.0, 6.0, 7.0]), [3.0, 2.0, 1.0, 0.0]);
    // A choice that did not stay would be drawn again at each of the many looks.
    let net = queue(Take::Random).place("Noise", 0).transition(Transition::exponential(
        "look",
        "Queue -> Queue + Noise",
        20,
    ));
    assert_covers(&transient(&net.build().unwrap(), &[2.5], &options(Sampler::Auto, 3000)).unwrap().places["Queue"].at(0), 7.0 / 3.0);
}

#[test]
fn tokens_pair_up_in_written_order_and_a_read_token_keeps_its_place() {
    let model = with_sizes(sized("A", &[5.0]))
        .place_with(sized("Queue", &[3.0, 100.0]))
        .transition(
            Transition::immediate("join", "Queue + A -> Queue + 2 Queue")
                .set("Queue.size", "A.size + Queue.size"),
        )
        .transition(by_size("serve", "Queue ->"));
    assert_eq!(means(&model, "Queue", &[2.9, 3.0, 103.0, 111.0, 119.0]), [4.0, 3.0, 2.0, 1.0, 0.0]);
    let moved = with_sizes(sized("A", &[5.0, 7.0]))
        .place("Queue", 0)
        .transition(Transition::immediate("all", "(A) A -> (A + 1) Queue").guard("A > 0"));
    assert_eq!(
        means(&moved.transition(by_size("serve", "Queue ->")), "Queue", &[5.0, 11.9, 12.0, 13.0]),
        [2.0, 2.0, 1.0, 0.0]
    );
}

#[test]
fn a_delay_keeps_its_age_if_its_token_is_displaced_but_not_if_it_leaves() {
    let queue = |take, arcs| {
        with_sizes(sized("Queue", &[10.0, 3.0]).take(take))
            .place_with(sized("Once", &[2.0]))
            .transition(by_size("serve", "Queue ->"))
            .transition(Transition::delayed("once", arcs, Delay::deterministic(1)))
    };
    assert_eq!(means(&queue(Take::Last, "Once -> Queue"), "Queue", &[1.9, 2.0]), [3.0, 2.0]);
    assert_eq!(means(&queue(Take::First, "Queue + Once ->"), "Queue", &[3.9, 4.0]), [1.0, 0.0]);
}

#[test]
fn each_token_has_its_own_clock_guard_and_memory() {
    let serve = by_size("serve", "Queue ->")
        .servers(Servers::Infinite)
        .guard("Open and Queue.size < 50")
        .memory(Memory::Age);
    let model = with_sizes(sized("Queue", &[6.0, 99.0, 1.0, 3.0]))
        .place("Open", 1)
        .place("Fuse", 1)
        .place("Shut", 0)
        .transition(serve)
        .transition(Transition::delayed("shut", "Open + Fuse -> Shut", Delay::deterministic(2)))
        .transition(Transition::delayed("open", "Shut -> Open", Delay::deterministic(10)));
    assert_eq!(means(&model, "Queue", &[1.0, 12.9, 13.0, 16.0, 999.0]), [3.0, 3.0, 2.0, 1.0, 1.0]);
}

#[test]
fn frailty_gives_a_mixture_of_exponentials() {
    let die = Transition::exponential("die", "Alive ->", "Alive.size").servers(Servers::Infinite);
    let cull = Transition::mass_action("cull", "Alive ->", 0.2);
    let net = with_sizes(sized("Alive", &[0.1, 1.0, 3.0]).take(Take::Last))
        .transition(die)
        .transition(cull.guard("Alive.size > 9"))
        .build()
        .unwrap();
    for sampler in SAMPLERS {
        let alive =
            transient(&net, &[0.5], &options(sampler, 10_000)).unwrap().places["Alive"].at(0);
        assert_covers(&alive, [0.1f64, 1.0, 3.0].iter().map(|risk| (-0.5 * risk).exp()).sum());
    }
}

#[test]
fn response_times_depend_on_the_order_of_service() {
    let queue = |take, serve: Transition| {
        (Model::new("").attribute("born", 0).place_with(Place::new("Queue", 0).take(take)))
            .transition(
                Transition::exponential("arrive", "-> Queue", 0.5).set("Queue.born", "time"),
            )
            .transition(serve)
            .measure_at("square", "serve", "(time - Queue.born)^2")
    };
    let serve = || Transition::exponential("serve", "Queue ->", 1);
    let uniform = Transition::delayed(
        "serve",
        "Queue ->",
        Delay::new("uniform").with("min", 0).with("max", 6),
    );
    // The second moments: an exponential stay, a busy period, processor sharing (Coffman, Muntz and
    // Trotter 1970), since the token is drawn as it leaves, and the service time itself.
    let cases = [
        (queue(Take::First, serve()), 8.0),
        (queue(Take::Last, serve()), 16.0),
        (queue(Take::Random, serve()), 16.0 / 1.5),
        (queue(Take::First, serve().servers(Servers::Infinite)), 2.0),
        (queue(Take::First, uniform.servers(Servers::Infinite)), 12.0),
    ];
    for (model, square) in cases {
        let answer =
            steady(&model.build().unwrap(), &options(Sampler::Auto, 1 << 20).precision(0.025))
                .unwrap();
        assert_covers(&answer.measures["square"], square);
    }
}

#[test]
fn a_token_can_be_a_rust_type() {
    #[derive(Default)]
    struct Job {
        rounds: u32,
        slow: bool,
    }
    token!(Job { rounds, slow });
    let effort = Expr::of_token("Queue", |job: Job| if job.slow { 10.0 } else { 1.0 });
    let work = Transition::delayed("work", "Queue -> Queue", Delay::deterministic(effort))
        .servers(Servers::Infinite);
    let model = (Model::new("").token_type::<Job>().place_with(Place::holding(
        "Queue",
        &[Job { rounds: 0, slow: false }, Job { rounds: 1, slow: true }],
    )))
    .transition(
        work.map_token("Queue", "Queue", |job: Job, _| Job { rounds: job.rounds + 1, ..job })
            .guard("Queue.rounds < 3"),
    )
    .transition(Transition::immediate("leave", "Queue ->").guard("Queue.rounds == 3"));
    assert_eq!(means(&model, "Queue", &[2.9, 3.0, 19.9, 20.0]), [2.0, 1.0, 1.0, 0.0]);
}
