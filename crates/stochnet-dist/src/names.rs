//! Lets a plugin keep its name when a built-in law of that name is added.
//!
//! typetag refuses a name that is registered twice. So such a law registers under a prefixed tag,
//! and its plain name stands for that tag unless a plugin has the plain name.

use std::sync::LazyLock;

use crate::deserialize::is_registered;

const PREFIX: &str = "stochnet::";

/// The built-in `normal` as a delay, and as a value that may be negative.
pub(crate) const POSITIVE_NORMAL: &str = "stochnet::normal";
pub(crate) const WHOLE_NORMAL: &str = "stochnet::whole_normal";

/// The tag under which typetag knows the law that a model calls `name`.
pub(crate) fn tag_of(name: &str) -> &str {
    static PLUGIN_HAS_NORMAL: LazyLock<bool> = LazyLock::new(|| is_registered("normal"));
    if name == "normal" && !*PLUGIN_HAS_NORMAL { POSITIVE_NORMAL } else { name }
}

/// What a model calls the law with this tag.
pub(crate) fn name_of(tag: &str) -> &str {
    if tag == WHOLE_NORMAL { "normal" } else { tag.strip_prefix(PREFIX).unwrap_or(tag) }
}
