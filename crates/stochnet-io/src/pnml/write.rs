//! Writes a place/transition net that any PNML tool opens, with the whole model in a block of ours.

use std::collections::HashMap;

use stochnet_core::{Error, ErrorKind, Model, Net, Result};

use super::{TOOL, VERSION};
use crate::xml::escape;

/// A node's id is its index after one of these, so it is an XML name whatever the node is called.
pub(super) const PLACE_ID: &str = "place-";
pub(super) const TRANSITION_ID: &str = "transition-";

const HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
  <net id="net" type="http://www.pnml.org/version-2009/grammar/ptnet">
"#;

pub(crate) fn write(model: &Model) -> Result<String> {
    let net = model.build()?;
    let json = expressible(model, &net)?;
    let mut out = HEAD.to_owned();
    if let Some(name) = &model.name {
        out += &format!("    {}\n", label("name", &escape(name)?));
    }
    out += "    <page id=\"page\">\n";
    let positions: HashMap<_, _> = model.places.iter().map(|p| (&p.name, p.position)).collect();
    for (index, &tokens) in net.initial_marking()[..net.place_count()].iter().enumerate() {
        let name = net.place_name(index);
        let mut labels = node_labels(&name, positions.get(&name).copied().flatten())?;
        if tokens > 0 {
            labels += &label("initialMarking", &tokens.to_string());
        }
        out += &format!("      <place id=\"{PLACE_ID}{index}\">{labels}</place>\n");
    }
    let positions: HashMap<_, _> =
        model.transitions.iter().map(|t| (&t.name, t.position)).collect();
    let mut arcs = String::new();
    for transition in net.transitions() {
        let (name, id) = (transition.name(), format!("{TRANSITION_ID}{}", transition.index()));
        let labels = node_labels(&name, positions.get(&name).copied().flatten())?;
        out += &format!("      <transition id=\"{id}\">{labels}</transition>\n");
        for fixed in transition.fixed_arcs().unwrap_or_default() {
            let place = format!("{PLACE_ID}{}", fixed.place);
            arcs += &arc(&place, &id, fixed.input);
            arcs += &arc(&id, &place, fixed.output);
        }
    }
    out += &arcs;
    out += "    </page>\n";
    out += "    <!-- Standard PNML has no timing, priorities, inhibitors, guards or capacities: only this block holds them. -->\n";
    out += &format!("    <toolspecific tool=\"{TOOL}\" version=\"{VERSION}\">\n");
    out += &format!("      <model><![CDATA[{}]]></model>\n", cdata(json.trim()));
    out += "    </toolspecific>\n  </net>\n</pnml>\n";
    Ok(out)
}

/// The model as JSON, or an error that lists all that cannot be written.
fn expressible(model: &Model, net: &Net) -> Result<String> {
    let mut obstacles = Vec::new();
    let varying = net.transitions().filter(|transition| transition.fixed_arcs().is_none());
    let mut varying: Vec<_> = varying.map(|transition| transition.group()).collect();
    varying.dedup();
    for group in varying {
        let name = net.transition_groups()[group].name();
        obstacles.push(format!("the arcs of `{name}`, which depend on the marking"));
    }
    let places = (0..net.place_count()).map(|place| net.place_name(place));
    let names = model.name.clone().into_iter().chain(places);
    for name in names.chain(net.transitions().map(|transition| transition.name())) {
        if escape(&name).is_err() {
            obstacles.push(format!("the name {name:?}, with a character that XML forbids"));
        }
    }
    let json = crate::model_file::to_json(model);
    if obstacles.is_empty() {
        return json;
    }
    obstacles.extend(json.err().map(|error| error.kind().to_string()));
    let message = format!("PNML cannot express {}", obstacles.join("; "));
    Err(Error::from(ErrorKind::Unsupported(message))
        .with_help("the model file (TOML or JSON) holds more"))
}

/// These can stand only inside JSON's strings, where an escape means the same.
fn cdata(json: &str) -> String {
    json.replace("]]>", r"]]\u003e").replace('\u{fffe}', r"\ufffe").replace('\u{ffff}', r"\uffff")
}

fn label(tag: &str, text: &str) -> String {
    format!("<{tag}><text>{text}</text></{tag}>")
}

fn node_labels(name: &str, position: Option<[f64; 2]>) -> Result<String> {
    let mut labels = label("name", &escape(name)?);
    if let Some([x, y]) = position.filter(|xy| xy.iter().all(|x| x.is_finite())) {
        labels += &format!("<graphics><position x=\"{x}\" y=\"{y}\"/></graphics>");
    }
    Ok(labels)
}

fn arc(source: &str, target: &str, weight: u64) -> String {
    let open =
        format!("      <arc id=\"{source}.{target}\" source=\"{source}\" target=\"{target}\"");
    match weight {
        0 => String::new(),
        1 => format!("{open}/>\n"),
        _ => format!("{open}>{}</arc>\n", label("inscription", &weight.to_string())),
    }
}
