//! The names that a GreatSPN net declares, and what the model calls them.

use std::collections::{HashMap, HashSet};

use stochnet_core::{Error, Result};

use crate::xml::Element;

/// Our attribute for a name that is no identifier in GreatSPN. Other tools skip it.
pub(super) const ORIGINAL_NAME: &str = "stochnet-name";
/// Our attribute for the expression, in our language, from which a constant was computed.
pub(super) const FORMULA: &str = "stochnet-formula";
/// What [`FORMULA`] gave. If the constant's value is now another, someone has edited it.
pub(super) const FORMULA_VALUE: &str = "stochnet-value";

/// What the model calls the node that the file calls `written`.
pub(super) fn model_name<'a>(&(written, node): &(&'a str, Element<'a>)) -> &'a str {
    node.attribute(ORIGINAL_NAME).map_or(written, |name| name.value)
}

/// A constant or a template.
pub(super) struct Constant<'a> {
    pub(super) element: Element<'a>,
    /// The name of its parameter.
    pub(super) name: String,
    /// Whether it is declared as an integer.
    pub(super) whole: bool,
}

#[derive(Default)]
pub(super) struct Symbols<'a> {
    pub(super) places: Declared<'a, Element<'a>>,
    pub(super) transitions: Declared<'a, Element<'a>>,
    pub(super) constants: Declared<'a, Constant<'a>>,
    /// Templates that stand for something other than a number.
    pub(super) non_numeric: HashSet<&'a str>,
}

impl<'a> Symbols<'a> {
    /// Collects the nodes of a page, and refuses those of coloured and fluid nets.
    pub(super) fn collect(page: Element<'a>, warnings: &mut Vec<String>) -> Result<Self> {
        let mut symbols = Self::default();
        for node in page.children_named("nodes").flat_map(Element::children) {
            if let Some(domain) = node.attribute("domain") {
                return Err(coloured(domain.unsupported("coloured nets (`domain`)")));
            }
            let kind = node.attribute("type").or_else(|| node.attribute("consttype"));
            if let Some(kind) = kind.as_ref().filter(|k| matches!(k.value, "CONTINUOUS" | "CONT")) {
                return Err(kind.unsupported(format!("fluid nets (`{}`)", kind.value)));
            }
            match (node.tag(), kind.map(|kind| kind.value)) {
                ("place", _) => symbols.places.add(node, node)?,
                ("transition", _) => symbols.transitions.add(node, node)?,
                ("constant" | "template", kind @ (None | Some("INTEGER" | "REAL"))) => {
                    let name = model_name(&(node.required("name")?.value, node)).to_owned();
                    let whole = kind == Some("INTEGER");
                    symbols.constants.add(node, Constant { element: node, name, whole })?;
                }
                ("template", _) => _ = symbols.non_numeric.insert(node.required("name")?.value),
                ("constant", Some(kind)) => {
                    return Err(node.unsupported(format!("constants of type `{kind}`")));
                }
                (tag @ ("color-class" | "color-var"), _) => {
                    return Err(coloured(node.unsupported(format!("coloured nets (`{tag}`)"))));
                }
                ("text-box", _) => {}
                (tag, _) => return Err(node.unsupported(format!("`<{tag}>` nodes"))),
            }
        }
        symbols.rename_clashes(warnings);
        Ok(symbols)
    }

    /// What the model calls a place.
    pub(super) fn place(&self, written: &str) -> Option<&'a str> {
        Some(model_name(&self.places.items[self.places.index(written)?]))
    }

    /// What the model calls its places, transitions and parameters.
    pub(super) fn model_names(&self) -> impl Iterator<Item = &str> {
        let nodes =
            self.places.items.iter().chain(&self.transitions.items).map(|node| model_name(node));
        nodes.chain(self.constants.items.iter().map(|(_, constant)| constant.name.as_str()))
    }

    /// GreatSPN tells the place `#N` from the constant `N`. Our expressions do not.
    fn rename_clashes(&mut self, warnings: &mut Vec<String>) {
        let mut taken: HashSet<String> =
            self.places.names().chain(self.constants.names()).map(str::to_owned).collect();
        for (written, constant) in &mut self.constants.items {
            if self.places.index(written).is_some() {
                while !taken.insert(constant.name.clone()) {
                    constant.name.push('_');
                }
                let name = &constant.name;
                warnings.push(format!(
                    "`{written}` is also a place, so the parameter is called `{name}`"
                ));
            }
        }
    }
}

fn coloured(error: Error) -> Error {
    error.with_help("unfold the net in GreatSPN, and open the result")
}

/// Things of one kind, in written order and by name.
pub(super) struct Declared<'a, T> {
    pub(super) items: Vec<(&'a str, T)>,
    indices: HashMap<&'a str, usize>,
}

impl<T> Default for Declared<'_, T> {
    fn default() -> Self {
        Self { items: Vec::new(), indices: HashMap::new() }
    }
}

impl<'a, T> Declared<'a, T> {
    fn add(&mut self, node: Element<'a>, item: T) -> Result<()> {
        let name = node.required("name")?;
        if self.indices.insert(name.value, self.items.len()).is_some() {
            let error = Error::invalid(format!("`{}` is declared twice", name.value));
            return Err(name.at(error).with_help("rename one of them"));
        }
        self.items.push((name.value, item));
        Ok(())
    }

    pub(super) fn index(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> {
        self.items.iter().map(|&(name, _)| name)
    }
}
