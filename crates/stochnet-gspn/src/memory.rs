//! How much memory exploration may use.

use std::sync::OnceLock;

use sysinfo::System;

/// Small models never pay for asking the system.
const ALWAYS_THERE: usize = 16 << 20;
/// Assumed where the system does not say.
const UNKNOWN: u64 = 4 << 30;

#[derive(Clone, Debug, Default)]
pub(crate) struct Memory(OnceLock<usize>);

impl Memory {
    #[cfg(test)]
    pub(crate) fn of(bytes: usize) -> Self {
        Self(bytes.into())
    }

    pub(crate) fn holds(&self, bytes: usize) -> bool {
        bytes <= ALWAYS_THERE || bytes <= self.bytes()
    }

    pub(crate) fn bytes(&self) -> usize {
        *self.0.get_or_init(|| usize::try_from(available() / 8 * 7).unwrap_or(usize::MAX / 2))
    }
}

fn available() -> u64 {
    let Ok(mut system) = System::new() else { return UNKNOWN };
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0).unwrap_or(UNKNOWN);
    let own_group = sysinfo::get_current_pid().ok().and_then(|pid| {
        let (this, nothing) = ([pid], sysinfo::ProcessRefreshKind::nothing());
        system.refresh_processes_specifics(sysinfo::ProcessesToUpdate::Some(&this), false, nothing);
        system.process(pid)?.cgroup_limits()
    });
    // A group's free memory would count the page cache as used, though it gives way.
    let groups = own_group.into_iter().chain(system.cgroup_limits());
    let groups = groups.map(|group| group.total_memory.saturating_sub(group.rss));
    // A growing vector reserves up to twice the addresses that it uses.
    groups.chain(address_space().map(|bytes| bytes / 2)).fold(machine, u64::min)
}

/// The limit that `ulimit -v` sets, as batch schedulers do.
fn address_space() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    line.split_whitespace().next()?.parse().ok()
}
