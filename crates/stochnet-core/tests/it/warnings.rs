//! Warnings of models that are valid, but seldom what was meant.

use stochnet_core::{Delay, Model, Place, Servers, Take, Transition};

fn gamma(name: &str, arcs: &str) -> Transition {
    Transition::delayed(name, arcs, Delay::new("gamma").with("mean", 5).with("sd", 2))
}

fn each(transition: Transition) -> Transition {
    transition.servers(Servers::Infinite)
}

fn ward(place: Place, other: Transition) -> Model {
    Model::new("")
        .place_with(place)
        .place("S", 9)
        .transition(each(gamma("discharge", "H ->")))
        .transition(other)
}

#[track_caller]
fn assert_warns(model: &Model, words: &[&str]) {
    let net = model.build().unwrap();
    let [warning] = net.warnings() else { panic!("{:?}", net.warnings()) };
    assert!(words.iter().all(|word| warning.contains(word)), "{warning}");
}

#[track_caller]
fn assert_quiet(model: &Model) {
    assert_eq!(model.build().unwrap().warnings(), [""; 0]);
}

#[test]
fn several_clocks_and_another_way_out_need_take() {
    let die = || each(Transition::exponential("die", "H ->", 1));
    assert_warns(&ward(Place::new("H", 5), die()), &["`H`", "take", "`discharge`", "`die`"]);
    assert_warns(&ward(Place::new("H", 5), each(gamma("die", "H ->"))), &["`H`", "take"]);
    assert_quiet(&ward(Place::new("H", 5).take(Take::First), die()));
    // Reading a place is no way out of it, and a lone token leaves no choice.
    assert_quiet(&ward(Place::new("H", 5), Transition::mass_action("infect", "S + H -> 2 H", 1)));
    assert_quiet(&ward(Place::new("H", 1), die()));
    // Nor does a way out that is switched off, or that takes everyone.
    assert_quiet(&ward(Place::new("H", 5), Transition::exponential("die", "H ->", 0)));
    assert_quiet(&ward(Place::new("H", 5), Transition::exponential("close", "(H) H ->", 1)));
}

#[test]
fn tokens_with_attributes_need_take_only_where_it_picks() {
    let listed = || Place::new("H", 4).token([("age", 70)]);
    let with = |other| ward(listed(), other).attribute("age", 0);
    assert_quiet(&with(each(gamma("die", "H ->"))));
    assert_warns(&with(Transition::exponential("transfer", "H ->", 1)), &["`H`", "first to have"]);
}

#[test]
fn a_risk_for_every_token_should_not_fall_on_the_first() {
    let queue = |take| Place::new("H", 5).take(take);
    let risks = [
        Transition::mass_action("die", "H ->", 0.1),
        Transition::exponential("die", "H ->", "0.1 * H / 2"),
        Transition::exponential("die", "H ->", 0.1).servers(3),
    ];
    for risk in risks {
        assert_warns(&ward(queue(Take::First), risk.clone()), &["`die`", "always takes the first"]);
        assert_quiet(&ward(queue(Take::Random), risk));
    }
    assert_quiet(&ward(queue(Take::First), Transition::exponential("serve", "H ->", "1 + H")));
}

#[test]
fn arcs_that_swap_a_token_for_another_are_named() {
    let place = || Place::new("H", 5).take(Take::Random);
    let infect = |arcs| ward(place(), Transition::mass_action("infect", arcs, 1)).place("E", 0);
    assert_warns(&infect("S + H -> H + E"), &["`infect` replaces a token of `H`"]);
    assert_quiet(&infect("S + H -> E + H"));
    let lone = Place::new("H", 1).take(Take::Random).capacity(1);
    let swap = Transition::mass_action("infect", "S + H -> H", 1);
    assert_warns(&ward(lone, swap), &["`infect` replaces a token of `H`"]);
}

#[test]
fn one_server_for_a_crowd_must_be_stated() {
    let crowd =
        |tokens, recover| Model::new("").place("I", tokens).place("Nurse", 1).transition(recover);
    assert_warns(
        &crowd(100, gamma("recover", "I ->")),
        &["`recover`", "100 tokens of `I`", "servers"],
    );
    assert_quiet(&crowd(100, gamma("recover", "I ->").servers(1)));
    assert_quiet(&crowd(1, gamma("recover", "I ->")));
    assert_quiet(&crowd(100, gamma("recover", "I + Nurse -> Nurse")));
    assert_quiet(&crowd(100, Transition::exponential("recover", "I ->", 1)));
}

#[test]
fn work_that_is_lost_with_its_token_is_named() {
    let queue = |place: Place, other| {
        let arrive = Transition::exponential("arrive", "-> Q", 2).set("Q.born", "time");
        let model = Model::new("").attribute("born", 0).place_with(place).transition(arrive);
        model.transition(gamma("serve", "Q ->")).transition(other)
    };
    let (unstated, first) = (|| Place::new("Q", 0), || Place::new("Q", 0).take(Take::First));
    assert_warns(&queue(unstated(), gamma("slow", "Q ->")), &["`slow`", "`Q`", "`serve`", "take"]);
    assert_quiet(&queue(first(), gamma("timeout", "Q ->")));
    let renege = || Transition::exponential("renege", "Q ->", "0.5 * max(Q - 1, 0)");
    for place in [unstated(), first()] {
        assert_warns(&queue(place, renege()), &["`renege`", "always takes the first"]);
    }
    assert_quiet(&queue(Place::new("Q", 0).take(Take::Random), renege()));
}

#[test]
fn like_warnings_are_given_once() {
    let mut model = Model::new("");
    for k in 0..8 {
        model = model
            .place(format!("P{k}"), 5)
            .transition(gamma(&format!("t{k}"), &format!("P{k} ->")));
    }
    let net = model.build().unwrap();
    assert_eq!(net.warnings()[1..], ["the same holds for `t1`, `t2`, `t3` and 4 more"]);
}
