//! Finds the available memory, so that work which cannot fit is refused before it starts.

use nltc_core::error::{Place, Result, ensure};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

const MIB: u64 = 1 << 20;
/// Work that needs less than this on all threads together is not checked.
const TRIFLE: u64 = 128 * MIB;
/// The memory that each extra thread takes for its stack and its allocator arena.
const THREAD_BYTES: u64 = 80 * MIB;

/// The memory that a piece of work takes on each thread.
pub(crate) struct MemoryNeed {
    /// A description of the work, for messages.
    pub work: String,
    pub bytes: u64,
    pub place: Place,
}

/// The default number of threads, which is one for each available core.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The most threads, up to `wanted`, for which there are `bytes` of memory each. It fails if not
/// even one fits, with a message that names `work`.
pub fn threads_for(work: &str, bytes: u64, wanted: usize) -> Result<usize> {
    if bytes.saturating_mul(wanted as u64) < TRIFLE {
        return Ok(wanted);
    }
    let Some(free) = available() else {
        return Ok(wanted);
    };
    let needed = bytes.div_ceil(MIB);
    let there = free / MIB;
    ensure!(
        bytes <= free,
        "{work} needs about {needed} MiB of memory, and {there} MiB are available",
        "use a shorter frame or fewer states, or allow more memory"
    );
    Ok(wanted.min(1 + ((free - bytes) / (bytes + THREAD_BYTES)) as usize))
}

/// The bytes still available under the tightest of the system's memory, the cgroup's limit and the
/// process's limits. `None` if the system does not say.
fn available() -> Option<u64> {
    let pid = sysinfo::get_current_pid().ok()?;
    let mut system = System::new();
    system.refresh_memory();
    let memory = ProcessRefreshKind::nothing().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory);
    let process = system.process(pid)?;
    // A cgroup's own figure for free memory counts the page cache as used, though it can be reclaimed.
    let group = process.cgroup_limits().or_else(|| system.cgroup_limits());
    let limits = [
        Some(system.available_memory()).filter(|&bytes| bytes > 0),
        group.map(|group| group.total_memory.saturating_sub(process.memory())),
        process_limit().map(|limit| limit.saturating_sub(process.virtual_memory())),
    ];
    limits.into_iter().flatten().min()
}

/// The lower of the limits that `ulimit -v` and `ulimit -d` set on Linux. `sysinfo` has neither.
fn process_limit() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let soft_limit = |line: &str| {
        let values = line
            .strip_prefix("Max address space")
            .or(line.strip_prefix("Max data size"))?;
        values.split_whitespace().next()?.parse().ok()
    };
    limits.lines().filter_map(soft_limit).min()
}
