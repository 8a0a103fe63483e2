//! Reads and writes the place/transition nets of PNML (ISO/IEC 15909-2).
//!
//! PIPE's files share the root element and the shape of the graph, so they come in here too.

mod drawing;
mod edits;
pub(crate) mod graph;
mod write;

use stochnet_core::{Error, Model, Result, list_names};

use crate::reader::Tables;
use crate::xml::Element;
use graph::Graph;
pub(crate) use write::write;

/// The `tool` of our own `toolspecific` block.
const TOOL: &str = "stochnet";
/// The `version` of that block.
const VERSION: &str = "1";

/// Reads the net called `wanted`, or the only one, below a `<pnml>` element.
pub(crate) fn read(root: Element, wanted: Option<&str>, tables: Tables) -> Result<Model> {
    let net = choose(root, wanted)?;
    let graph = Graph::collect(net)?;
    let ours = graph.blocks.iter().find(|block| tool(**block) == TOOL);
    let mut model = match ours {
        Some(block) => edits::merge(*block, &graph, tables)?,
        None if graph.places.is_empty() && graph.transitions.is_empty() => {
            return Err(net.file.invalid(&net.span(), "this net has no places and no transitions"));
        }
        None if crate::pipe::recognises(net, &graph) => crate::pipe::read(net, &graph)?,
        None => drawing::read(net, &graph)?,
    };
    if ours.is_none() {
        model.name = title(net).map(str::to_owned);
        model.warnings.extend(graph.renamed());
    }
    Ok(model)
}

/// Refuses a file whose root is a part of a PNML document.
pub(crate) fn fragment(root: Element) -> Error {
    let message = format!("this is a fragment of PNML: its root is `<{}>`", root.tag());
    root.file.invalid(&root.span(), message).with_help(
        "a whole file has the form `<pnml><net id=\"net\"><page id=\"page\">…</page></net></pnml>`",
    )
}

fn tool(block: Element<'_>) -> &str {
    block.attribute("tool").map_or("another tool", |tool| tool.value)
}

fn title(net: Element<'_>) -> Option<&str> {
    graph::label(net, "name").or_else(|| net.attribute("id")).map(|name| name.value)
}

fn choose<'a>(root: Element<'a>, wanted: Option<&str>) -> Result<Element<'a>> {
    let nets: Vec<_> = root.children_named("net").collect();
    let names: Vec<_> = nets.iter().filter_map(|net| title(*net)).collect();
    match (wanted, &nets[..]) {
        (_, []) => Err(root.file.invalid(&root.span(), "this file has no `<net>`")),
        (None, [only]) => Ok(*only),
        (None, _) => Err(Error::invalid(format!(
            "{} holds {} nets: {}",
            root.file.name,
            nets.len(),
            list_names(&names)
        ))
        .with_help("choose one with --net NAME")),
        (Some(name), _) => {
            let by_id = |net: &&Element| net.attribute("id").is_some_and(|id| id.value == name);
            let found = nets.iter().find(|net| title(**net) == wanted).or(nets.iter().find(by_id));
            found.copied().ok_or_else(|| Error::unknown("net", name, names))
        }
    }
}
