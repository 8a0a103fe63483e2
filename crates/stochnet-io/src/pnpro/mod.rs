//! Reads and writes the uncoloured nets of GreatSPN projects (PNPRO), with their measures.

mod arcs;
mod density;
mod measures;
mod net;
mod parser;
mod symbols;
mod translate;
mod write;

use stochnet_core::{Error, ErrorKind, Model, Result, list_names, nearest};

pub(crate) use write::write;

use crate::xml::Element;

pub(crate) fn read(project: Element, wanted: Option<&str>) -> Result<Model> {
    let page = choose(project, wanted)?;
    let about = |measures: &Element| {
        measures.attribute("gspn-name").is_some_and(|net| net.value == name_of(page))
    };
    net::read(page, &project.children_named("measures").filter(about).collect::<Vec<_>>())
}

fn name_of(page: Element<'_>) -> &str {
    page.attribute("name").map_or("", |name| name.value)
}

fn choose<'a>(project: Element<'a>, wanted: Option<&str>) -> Result<Element<'a>> {
    let file = project.file;
    let pages: Vec<Element> = project.children_named("gspn").collect();
    if pages.is_empty() {
        return Err(file
            .invalid(&project.span(), "this project holds no net")
            .with_help("a GreatSPN project has a `<gspn>` page for each net"));
    }
    let names: Vec<&str> = pages.iter().map(|&page| name_of(page)).collect();
    // Every name is listed, since the list is the only way to learn them.
    let listed = || names.iter().map(|name| list_names(&[name])).collect::<Vec<_>>().join(", ");
    let mut matching =
        pages.iter().filter(|&&page| wanted.is_none_or(|w| w.trim() == name_of(page)));
    match (matching.next(), matching.next(), wanted) {
        (Some(&page), None, _) => Ok(page),
        (_, _, None) => {
            let message = format!("{} holds {} nets: {}", file.name, names.len(), listed());
            Err(Error::invalid(message).with_help("choose one with --net NAME"))
        }
        (_, Some(second), Some(name)) => Err(file
            .invalid(&second.span(), format!("two nets are called `{name}`"))
            .with_help("rename one of them")),
        (None, None, Some(name)) => {
            let guess = nearest(name, names.iter().copied());
            let guess = guess.map(|near| format!("did you mean `{near}`? ")).unwrap_or_default();
            Err(Error::from(ErrorKind::Unknown { what: "net", name: name.to_owned() })
                .with_help(format!("{guess}--net takes one of {}", listed())))
        }
    }
}
