//! What `check` says of the exact method is what asking it gives.

use stochnet::{Applicability, Delay, Method, Model, Net, Options, Question, Servers, Transition};

fn verdict(net: &Net, question: Question, method: Method) -> Applicability {
    let methods = stochnet::check(net, &Options::new()).unwrap().methods;
    let entry = methods.into_iter().find(|m| (m.question, m.method) == (question, method)).unwrap();
    assert_eq!(entry.obstacles, question.obstacles(method, net));
    entry
}

fn exactly() -> Options {
    Options::new().method(Method::Exact)
}

fn one_place(tokens: f64, transitions: impl IntoIterator<Item = Transition>) -> Net {
    let model = Model::new("").place("P", tokens);
    transitions.into_iter().fold(model, Model::transition).build().unwrap()
}

#[test]
fn check_foresees_which_questions_fail() {
    let arrive = || Transition::exponential("arrive", "-> P", 1);
    let mut nets = vec![
        (
            one_place(0.0, [arrive(), Transition::exponential("serve", "P ->", 2)]),
            [false, true, true],
        ),
        (one_place(1e12, [Transition::mass_action("decay", "P ->", 1)]), [false; 3]),
        (one_place(5.0, [Transition::exponential("drain", "P ->", "P - 1.5")]), [false; 3]),
        (one_place(0.0, [arrive(), Transition::immediate("spin", "3 P -> 3 P")]), [false; 3]),
        (
            one_place(1.0, [Transition::delayed("wait", "P ->", Delay::deterministic(1))]),
            [true, true, false],
        ),
    ];
    if cfg!(feature = "discrete") {
        let steps =
            [Transition::discrete("in", "-> P", 0.2), Transition::discrete("out", "P ->", 0.5)];
        nets.push((one_place(0.0, steps), [false, true, true]));
    }
    for (index, (net, expected)) in nets.iter().enumerate() {
        let questions = [Question::States, Question::Steady, Question::Transient];
        let foreseen = questions.map(|question| verdict(net, question, Method::Exact).applies);
        let answered = [
            stochnet::states(net, &exactly()).is_ok(),
            stochnet::steady(net, &exactly()).is_ok(),
            stochnet::transient(net, &[1.0], &exactly()).is_ok(),
        ];
        assert_eq!((foreseen, answered), (*expected, *expected), "net {index}");
    }
}

#[test]
fn a_passage_that_can_stop_before_an_obstacle_is_not_rejected() {
    let transitions = || {
        let stay = Transition::delayed("stay", "P ->", Delay::deterministic(1));
        [Transition::exponential("arrive", "-> P", 1), stay.servers(Servers::Infinite)]
    };
    let net = one_place(0.0, transitions());
    assert!(!verdict(&net, Question::Steady, Method::Exact).applies);
    let entry = verdict(&net, Question::Passage, Method::Exact);
    assert!(entry.applies && entry.conditions[0].contains("target"), "{entry:?}");
    assert!(entry.conditions[1].contains("--times"), "{entry:?}");
    // A wait for one arrival, and then for another that comes within 1 of the one before.
    let mean = stochnet::passage(&net, "P == 2", &[], &exactly()).unwrap().time.mean;
    assert!((mean - 1.0 - 1.0 / (1.0 - (-1f64).exp())).abs() < 1e-8);

    // Here two clocks run from the start, whatever the target.
    let net = one_place(2.0, transitions());
    assert!(!verdict(&net, Question::Passage, Method::Exact).applies);
    assert!(stochnet::passage(&net, "P == 3", &[], &exactly()).is_err());
}

#[test]
fn a_fault_that_runs_may_meet_is_a_condition_of_simulation() {
    let net = one_place(5.0, [Transition::exponential("drain", "P ->", "P - 1.5")]);
    let entry = verdict(&net, Question::Transient, Method::Simulate);
    assert!(entry.applies && entry.conditions[0].contains("`drain`"), "{entry:?}");
}
