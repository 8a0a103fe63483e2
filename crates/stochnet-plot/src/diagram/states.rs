//! The diagram of a reachability graph.

use std::collections::HashMap;

use stochnet_core::system::{Successors, Time, TransitionSystem};
use stochnet_core::{Error, ErrorKind, Net, Result, TimingKind};

use super::graph::{Edge, Graph, Node, Shape, Text, Tip};
use super::{layered, render};

const MAX_MARKINGS: usize = 200;
const MAX_MOVES: usize = 5_000;
/// The most lines on an edge. Tooltips have the rest.
const MAX_LINES: usize = 8;
/// A box starts another line rather than exceed this many characters.
const BOX_WIDTH: usize = 20;

/// What fires, as a label and in full.
struct Move {
    label: String,
    detail: String,
}

/// A marking, and its moves grouped by the marking that they lead to.
struct State {
    marking: Vec<u64>,
    vanishing: bool,
    moves: Vec<(usize, Vec<Move>)>,
}

/// Draws the reachability graph as SVG.
///
/// The initial marking has a heavy outline, a vanishing one a dashed outline, and a dead one is
/// shaded. Edges are labelled with what fires, and their tooltips give the rate, weight or
/// probability. In discrete time, `a + b` is a step in which both fire, and the step in which
/// nothing fires is left out. With general delays it shows every firing that a marking enables,
/// although the clocks may rule some out, and a note in the picture says so.
///
/// # Errors
///
/// [`ErrorKind::Limit`] above 200 markings or 5,000 moves. A net whose timing or enabling reads
/// attributes is refused, as its counts of tokens do not say what can fire.
pub fn draw_states(system: &dyn TransitionSystem) -> Result<String> {
    system.as_net().map_or(Ok(()), require_counts)?;
    let clocked = system.as_net().filter(|net| !net.is_markov());
    let graph = graph(system, &explore(system, clocked)?, clocked.is_some());
    let layout = layered::lay_out(&graph).ok_or_else(|| too_large("its edges are too tangled"))?;
    Ok(render::svg(&graph, &layout))
}

fn require_counts(net: &Net) -> Result<()> {
    let Some(reader) = net.transitions().find(|t| t.attributes_read(false).next().is_some()) else {
        return Ok(());
    };
    let name = reader.name();
    Err(Error::invalid(format!(
        "`{name}` depends on the attributes of tokens, which a reachability graph does not show"
    ))
    .with_help("draw the net itself, or simulate it"))
}

fn too_large(what: &str) -> Error {
    Error::from(ErrorKind::Limit(format!("the reachability graph is too large to draw: {what}")))
        .with_help("start with fewer tokens, or give a capacity to each place that keeps growing")
}

/// `clocked` is the net if it has general delays, which have no rate to ask for.
fn explore(system: &dyn TransitionSystem, clocked: Option<&Net>) -> Result<Vec<State>> {
    let mut markings = vec![system.initial_state()];
    let mut numbers = HashMap::from([(system.initial_state(), 0)]);
    let (mut states, mut count) = (Vec::new(), 0);
    while let Some(marking) = markings.get(states.len()).cloned() {
        let vanishing = system.is_vanishing(&marking)?;
        let mut moves: Vec<(usize, Vec<Move>)> = Vec::new();
        let mut add = |after: &[u64], fired: Move| {
            let target = *numbers.entry(after.to_vec()).or_insert_with(|| {
                markings.push(after.to_vec());
                markings.len() - 1
            });
            match moves.iter_mut().find(|group| group.0 == target) {
                Some(group) => group.1.push(fired),
                None => moves.push((target, vec![fired])),
            }
            if markings.len() > MAX_MARKINGS {
                return Err(too_large(&format!("it has more than {MAX_MARKINGS} markings")));
            }
            count += 1;
            if count > MAX_MOVES {
                return Err(too_large(&format!("it has more than {MAX_MOVES} moves")));
            }
            Ok(())
        };
        match clocked.filter(|_| !vanishing) {
            Some(net) => clocked_moves(net, &marking, &mut add)?,
            None => weighted_moves(system, &marking, vanishing, &mut add)?,
        }
        states.push(State { marking, vanishing, moves });
    }
    Ok(states)
}

fn clocked_moves(
    net: &Net,
    marking: &[u64],
    add: &mut impl FnMut(&[u64], Move) -> Result<()>,
) -> Result<()> {
    for transition in net.enabled(marking)? {
        let (label, mut after) = (transition.name(), marking.to_vec());
        let detail = match transition.timing() {
            TimingKind::Delay => format!("{label}: after its delay"),
            _ => format!("{label}: rate {}", rounded(transition.rate(marking)?)),
        };
        transition.fire(&mut after)?;
        add(&after, Move { label, detail })?;
    }
    Ok(())
}

fn weighted_moves(
    system: &dyn TransitionSystem,
    marking: &[u64],
    vanishing: bool,
    add: &mut impl FnMut(&[u64], Move) -> Result<()>,
) -> Result<()> {
    let mut successors = Successors::default();
    system.successors(marking, &mut successors)?;
    let quantity = match system.time() {
        _ if vanishing => "weight",
        Time::Continuous => "rate",
        Time::Discrete => "probability",
    };
    let named = |&(label, times): &(usize, u64)| match times {
        1 => system.label_name(label),
        _ => format!("{times} {}", system.label_name(label)),
    };
    for next in successors.iter().filter(|next| !next.fired.is_empty() || next.state != marking) {
        let label = next.fired.iter().map(named).collect::<Vec<_>>().join(" + ");
        let detail = format!("{label}: {quantity} {}", rounded(next.weight));
        add(next.state, Move { label, detail })?;
    }
    Ok(())
}

/// To six digits.
fn rounded(x: f64) -> String {
    stochnet_core::notation::shown(&format!("{x:.5e}").parse().unwrap_or(x).into())
}

fn graph(system: &dyn TransitionSystem, states: &[State], clocked: bool) -> Graph {
    let (mut nodes, mut edges) = (Vec::new(), Vec::new());
    for (from, State { marking, vanishing, moves }) in states.iter().enumerate() {
        let counts = system.describe(marking);
        // No line is shortened: it ends in a count, which tells markings apart.
        let text = Text(wrapped(&counts).into_iter().map(|line| (line, Text::NAME)).collect());
        let shape = Shape::Marking { text, vanishing: *vanishing, dead: moves.is_empty() };
        let mut node = Node { start: from == 0, ..Node::new(shape, Text::default(), counts) };
        for &(to, ref group) in moves {
            let label = label(group);
            let details: Vec<_> = group.iter().map(|fired| fired.detail.as_str()).collect();
            let tooltip = details.join("\n");
            if to == from {
                (node.looped, node.caption) = (true, label);
                node.tooltip += &format!("\n{tooltip}");
            } else {
                edges.push(Edge { from, to, tip: Tip::Arrow, label, tooltip });
            }
        }
        nodes.push(node);
    }
    let notes = [
        (true, "Heavy outline: the initial marking."),
        (states.iter().any(|state| state.vanishing), "Dashed: vanishing, left in zero time."),
        (states.iter().any(|state| state.moves.is_empty()), "Shaded: dead, nothing can fire."),
        (system.time() == Time::Discrete, "Steps in which nothing fires are left out."),
        (clocked, "Every enabled firing is shown. The delays may rule some out."),
    ];
    let notes = notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect();
    Graph { title: "The reachability graph".to_owned(), nodes, edges, notes }
}

fn wrapped(counts: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for count in counts.split(", ") {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 2 + count.chars().count() <= BOX_WIDTH => {
                *line += &format!(", {count}");
            }
            _ => lines.push(count.to_owned()),
        }
    }
    lines
}

fn label(moves: &[Move]) -> Text {
    let lines = moves.iter().take(MAX_LINES).map(|fired| fired.label.clone());
    let more = (moves.len() > MAX_LINES).then(|| format!("and {} more", moves.len() - MAX_LINES));
    Text::new(lines.chain(more), Text::ARC)
}
