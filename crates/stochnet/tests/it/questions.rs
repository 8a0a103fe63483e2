use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use stochnet::{ErrorKind, Expr, Grid, Method, Options, Question};

use crate::machine;

#[test]
fn check_foretells_which_methods_answer() {
    let net = machine().build().unwrap();
    let methods = stochnet::check(&net, &Options::new()).unwrap().methods;
    assert_eq!(methods.len(), Question::ALL.len() * Method::NAMES.len());
    for entry in methods {
        let options = Options::new().method(entry.method).runs(10).seed(1);
        let error = match entry.question {
            Question::States => stochnet::states(&net, &options).err(),
            Question::Steady => stochnet::steady(&net, &options).err(),
            Question::Transient => stochnet::transient(&net, &[1.0], &options).err(),
            Question::Passage => stochnet::passage(&net, "Up == 0", &[], &options).err(),
            Question::Race => stochnet::race(&net, &stochnet::Start::new(), &[], &options).err(),
            _ => stochnet::simulate(&net, 1.0, None, &options, |_| ControlFlow::Continue(())).err(),
        };
        let refusal = ErrorKind::NotApplicable { method: entry.method, obstacles: entry.obstacles };
        assert_eq!(error.map(|e| e.kind().clone()), (!entry.applies).then_some(refusal));
    }
}

#[test]
fn engines_run_in_a_pool_of_the_size_asked_for() {
    let seen = Arc::new(Mutex::new(0));
    let record = Arc::clone(&seen);
    let probe = Expr::closure(["Up"], move |[up]| {
        *record.lock().unwrap() = rayon::current_num_threads();
        up
    });
    let net = machine().measure("probe", probe).build().unwrap();
    stochnet::steady(&net, &Options::new().threads(7)).unwrap();
    assert_eq!(*seen.lock().unwrap(), 7);
}

#[test]
fn one_run_is_a_trajectory_but_no_estimate() {
    let (net, options) = (machine().build().unwrap(), Options::new().runs(1).seed(5));
    assert!(stochnet::transient(&net, &[1.0], &options).unwrap_err().is_bad_input());
    let mut times = Vec::new();
    let seed = stochnet::simulate(&net, 2.0, Some(1.0), &options, |row| {
        times.push(row.time);
        ControlFlow::Continue(())
    });
    assert_eq!((seed.map(|runs| runs.seed), times), (Ok(5), vec![0.0, 1.0, 2.0]));
}

#[test]
fn a_sweep_visits_its_grid_with_the_last_parameter_fastest() {
    let grid = Grid::new().axis("n", [1.0, 2.0]).axis("repair", [1.0, 2.0, 4.0]);
    let sweep = stochnet::sweep(&machine(), &grid, &Options::new(), stochnet::steady).unwrap();
    // Up is geometric with ratio `repair`, cut off at n.
    let expected = [1.0 / 2.0, 2.0 / 3.0, 4.0 / 5.0, 1.0, 10.0 / 7.0, 36.0 / 21.0];
    assert_eq!(sweep.points.len(), expected.len());
    for (point, mean) in sweep.points.iter().zip(expected) {
        assert!((point.answer.places["Up"].mean - mean).abs() < 1e-12, "{:?}", point.parameters);
    }
}

#[test]
fn a_sweep_has_one_seed() {
    let grid = Grid::new().axis("n", [1.0, 2.0]);
    let sweep = stochnet::sweep(&machine(), &grid, &Options::new(), |_, o| Ok(o.seed)).unwrap();
    assert!(sweep.points[0].answer.is_some());
    assert_eq!(sweep.points[0].answer, sweep.points[1].answer);
}

#[test]
fn a_bad_sweep_names_its_fault() {
    let many = vec![1.0; 2000];
    for (grid, says) in [
        (Grid::new().axis("n", [1.0, 1.5]), "n=1.5"),
        (Grid::new().axis("n", [1.0]).axis("n", [2.0]), "twice"),
        (Grid::new().axis("n", []), "no values"),
        (Grid::new().axis("repiar", [1.0]), "`repair`"),
        (Grid::new().axis("n", many.clone()).axis("repair", many), "points"),
    ] {
        let error =
            stochnet::sweep(&machine(), &grid, &Options::new(), stochnet::states).unwrap_err();
        assert!(error.is_bad_input() && format!("{error:#}").contains(says), "{error:#}");
    }
}
