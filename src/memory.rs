//! Finds the available memory, so that work which cannot fit is refused before it starts.

use nltc_core::error::{Place, Result, ensure};
use std::fs::read_to_string;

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
/// process's limits. `None` on systems other than Linux.
fn available() -> Option<u64> {
    let system = field("/proc/meminfo", "MemAvailable:").map(|kib| kib << 10);
    let under = |limit: &str, used: &str| {
        let used = field("/proc/self/status", used)? << 10;
        Some(field("/proc/self/limits", limit)?.saturating_sub(used))
    };
    let limits = [
        system,
        control_group(),
        under("Max address space", "VmSize:"),
        under("Max data size", "VmData:"),
    ];
    limits.into_iter().flatten().min()
}

/// The tightest memory limit among this process's cgroups, less its resident memory.
fn control_group() -> Option<u64> {
    let mut limits = Vec::new();
    for line in read_to_string("/proc/self/cgroup").ok()?.lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for group in std::path::Path::new(group).ancestors() {
            limits.extend(field(&format!("{root}{}/{file}", group.display()), ""));
        }
    }
    Some(
        limits
            .into_iter()
            .min()?
            .saturating_sub(field("/proc/self/status", "VmRSS:")? << 10),
    )
}

/// The number after `name` on its line of a file. `None` if it is absent or "unlimited".
fn field(file: &str, name: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines()
        .find_map(|line| line.strip_prefix(name))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}
