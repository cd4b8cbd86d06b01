//! How much memory this process may use, where the system tells.

use std::fmt;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::wording::in_units;

static TAKEN_BY_CALLER: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Room {
    pub bytes: f64,
    /// What sets the limit, as the start of a clause.
    limit: &'static str,
}

impl Room {
    /// The tightest of the machine's memory, its control group's, and `ulimit`'s.
    pub fn least() -> Option<Self> {
        let room = Self::from_files(|path| std::fs::read_to_string(path).ok())?;
        let taken = TAKEN_BY_CALLER.load(Ordering::Relaxed) as f64;
        Some(Self { bytes: (room.bytes - taken).max(0.0), ..room })
    }

    /// From now on, what the process has filled so far is no room. For a library in a program with data of its own.
    pub fn leave_out_what_is_in_use() {
        TAKEN_BY_CALLER.store(resident_bytes().unwrap_or(0.0) as u64, Ordering::Relaxed);
    }

    fn from_files(read: impl Fn(&Path) -> Option<String>) -> Option<Self> {
        let field = |file: &str, key: &str| -> Option<f64> {
            read(Path::new(file))?
                .lines()
                .find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
        };
        let bytes = |file: &str, key: &str| field(file, key).map(|kibibytes| 1024.0 * kibibytes);
        let machine = bytes("/proc/meminfo", "MemTotal:")
            .map(|ram| ram + bytes("/proc/meminfo", "SwapTotal:").unwrap_or(0.0));
        // Code, stacks and the allocator's reserves count against these, though they hold no data.
        let idle = |key| {
            bytes("/proc/self/status", key)
                .zip(bytes("/proc/self/status", "VmRSS:"))
                .map_or(0.0, |(all, used)| (all - used).max(0.0))
        };
        let ulimit = |name, key| {
            field("/proc/self/limits", name).map(|limit| (limit - idle(key)).max(limit / 4.0))
        };
        // A limit on any group above ours holds too.
        let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
        let groups =
            groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "", group] => Some(("/sys/fs/cgroup", group, "memory.max")),
                [_, controllers, group] if controllers.contains("memory") => {
                    Some(("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"))
                }
                _ => None,
            });
        let files = groups.flat_map(|(root, group, file)| {
            Path::new(group.trim_start_matches('/'))
                .ancestors()
                .map(move |group| Path::new(root).join(group).join(file))
        });
        let group =
            files.filter_map(|file| read(&file)?.trim().parse().ok()).min_by(f64::total_cmp);
        let limits = [
            (machine, "the machine has"),
            (group, "this job or container (its cgroup) may use"),
            (ulimit("Max address space", "VmSize:"), "`ulimit -v` leaves"),
            (ulimit("Max data size", "VmData:"), "`ulimit -d` leaves"),
        ];
        limits
            .into_iter()
            .filter_map(|(bytes, limit)| Some(Self { bytes: bytes?, limit }))
            .min_by(|a, b| a.bytes.total_cmp(&b.bytes))
    }
}

/// The memory that this process has filled, apart from files that the system can drop.
pub fn resident_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}

impl fmt::Display for Room {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.limit, in_units(self.bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_of_any_group_above_counts() {
        let room = |groups: &str| {
            let files = [
                ("/proc/meminfo", "MemTotal: 8000000 kB\nSwapTotal: 0 kB"),
                ("/proc/self/cgroup", groups),
                ("/proc/self/limits", "Max address space unlimited unlimited bytes"),
                ("/sys/fs/cgroup/job/step/memory.max", "max"),
                ("/sys/fs/cgroup/job/memory.max", "500000000\n"),
                ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "700000000"),
            ];
            let read = |path: &Path| {
                files
                    .iter()
                    .find(|(name, _)| Path::new(name) == path)
                    .map(|(_, text)| (*text).to_owned())
            };
            Room::from_files(read).unwrap().bytes
        };
        assert_eq!(["0::/job/step", "4:memory:/docker/1", "0::/"].map(room), [5e8, 7e8, 8.192e9]);
    }
}
