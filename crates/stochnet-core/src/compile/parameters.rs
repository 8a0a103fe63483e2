//! Evaluates parameters, each after those that it uses.

use super::Names;
use crate::source::{Location, Section};
use crate::syntax::parse_expression;
use crate::{Error, ErrorKind, Expr, Model, Parameter, Result};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

/// A depth-first search with its own stack, since a chain of parameters can be long.
pub(super) fn evaluate(model: &Model, names: &mut Names) -> Result<()> {
    let declared = &model.parameters;
    let locate = |error: Error, index: usize| {
        error.at(Location::new(Section::Parameter, &declared[index].name), model.source.as_deref())
    };
    let mut visits = vec![Visit::New; declared.len()];
    // Each open parameter, with those that it uses and that are still to be looked at.
    let mut stack: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut roots = 0..declared.len();
    loop {
        let next = match stack.last_mut() {
            Some((_, uses)) => uses.pop(),
            None => roots.next(),
        };
        match next.map(|index| (index, visits[index])) {
            Some((_, Visit::Done)) => {}
            Some((index, Visit::New)) => {
                visits[index] = Visit::Open;
                stack.push((index, uses(&declared[index], names).map_err(|e| locate(e, index))?));
            }
            Some((index, Visit::Open)) => {
                let circle = stack
                    .iter()
                    .map(|&(open, _)| open)
                    .skip_while(|&open| open != index)
                    .chain([index]);
                let error = Error::from(ErrorKind::Circular(
                    circle.map(|i| declared[i].name.clone()).collect(),
                ));
                return Err(locate(error.with_help("give one of them a number"), index));
            }
            None => {
                let Some((index, _)) = stack.pop() else { return Ok(()) };
                let value = value_of(&declared[index]).and_then(|expr| names.constant(expr));
                names.parameters[index] = value.map_err(|e| locate(e, index))?;
                visits[index] = Visit::Done;
            }
        }
    }
}

fn value_of(parameter: &Parameter) -> Result<&Expr> {
    let name = &parameter.name;
    parameter.value.as_ref().ok_or_else(|| {
        Error::invalid(format!("`{name}` has no value"))
            .with_help(format!("give it one with --set {name}=VALUE"))
    })
}

fn uses(parameter: &Parameter, names: &Names) -> Result<Vec<usize>> {
    let texts = match value_of(parameter)? {
        Expr::Number(_) => &[],
        Expr::Text(text) => std::slice::from_ref(text),
        Expr::Closure(_, arguments) => arguments.as_slice(),
    };
    let mut used = Vec::new();
    for text in texts {
        parse_expression(text)?
            .for_each_name(&mut |r| used.extend(names.parameters.get_index_of(&r.name)));
    }
    Ok(used)
}
