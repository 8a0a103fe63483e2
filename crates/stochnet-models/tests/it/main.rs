//! Each bundled model reads and gives its known answer, and snapshots keep their promises.

mod biology;
mod catalogue;
mod epidemics;
mod folder;
mod library;
mod manual;
mod queues;
mod reference;
mod reliability;
mod snapshot;
mod support;
mod systems;
