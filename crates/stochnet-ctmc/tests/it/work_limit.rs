//! A limit on work ends every method, and changes no answer that stays within it.

use stochnet_ctmc::{Error, Options, TransientMethod, WorkLimit, long_run, transient_vectors};

use crate::SOLVERS;
use crate::models::kanban;

#[test]
fn every_solver_keeps_to_the_limit() {
    let (chain, _) = kanban(1);
    for solver in SOLVERS {
        let options = Options::new().solver(solver);
        let limited =
            |visits| long_run(&chain, &[(0, 1.0)], &options.work_limit(&WorkLimit::new(visits)));
        assert_eq!(limited(1000), Err(Error::OutOfWork), "{solver}");
        assert_eq!(limited(1 << 30), long_run(&chain, &[(0, 1.0)], &options), "{solver}");
    }
}

#[test]
fn every_transient_method_keeps_to_the_limit() {
    use TransientMethod::{Implicit, Squaring, Uniformisation};
    let (chain, _) = kanban(1);
    for method in [Uniformisation, Squaring, Implicit] {
        let options = Options::new().transient_method(method);
        let solve =
            |options: &Options| transient_vectors(&chain, &[(0, 1.0)], &[50.0], false, options);
        let limited = |visits| solve(&options.work_limit(&WorkLimit::new(visits)));
        assert_eq!(limited(100_000), Err(Error::OutOfWork), "{method}");
        assert_eq!(limited(1 << 40), solve(&options), "{method}");
    }
}
