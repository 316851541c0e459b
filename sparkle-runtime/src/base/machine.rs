//! What the machine offers: memory, and a disk to spill to.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// Assumed where the system cannot be asked, as on Windows.
const FALLBACK_MEMORY: u64 = 8 << 30;

/// The address space that glibc's allocator sets aside for a thread, and as much again while it does.
const ARENA_BYTES: u64 = 128 << 20;

/// The default memory limit of one of a host's `processes`, whose `threads` have `stack_bytes` each.
pub fn default_memory_limit(processes: usize, threads: usize, stack_bytes: usize) -> usize {
    static MEMORY: LazyLock<u64> =
        LazyLock::new(|| memory(physical_memory().unwrap_or(FALLBACK_MEMORY), &read));
    let share = *MEMORY / processes as u64;
    let room = free_address_space(threads as u64, stack_bytes as u64, &read);
    usize::try_from(share.min(room.unwrap_or(u64::MAX))).unwrap_or(usize::MAX) / 5 * 3
}

/// The temporary folder, or `/var/tmp` if spilling to the former would fill memory.
/// A `TMPDIR` that the user has set always wins.
pub fn default_spill_dir() -> PathBuf {
    let (temporary, lasting) = (std::env::temp_dir(), Path::new("/var/tmp"));
    if std::env::var_os("TMPDIR").is_none() {
        let table = read(Path::new("/proc/self/mountinfo"));
        if !is_on_writable_disk(&table, &temporary)
            && is_on_writable_disk(&table, lasting)
            && is_open_to_all(lasting)
        {
            return lasting.into();
        }
    }
    temporary
}

/// The text of a file, which is empty if the file cannot be read.
fn read(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

#[cfg(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"))]
fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` takes a number and gives one, and touches none of our memory.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    let bytes = ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?);
    bytes.filter(|&bytes| bytes > 0)
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple")))]
fn physical_memory() -> Option<u64> {
    None
}

/// The machine's memory, or the limit of the process's cgroup if that is lower.
fn memory(physical: u64, read: &dyn Fn(&Path) -> String) -> u64 {
    // Some containers show their limit only here.
    let total = kibibytes_after("MemTotal:", &read(Path::new("/proc/meminfo")));
    let groups = read(Path::new("/proc/self/cgroup"));
    mounts(&read(Path::new("/proc/self/mountinfo")))
        .filter_map(|mount| limit_files(&mount, &groups))
        .flatten()
        .filter_map(|file| {
            // Version 1 gives the limits of ancestors that a container cannot see in `memory.stat`.
            let is_table = file.ends_with("memory.stat");
            let key = if is_table {
                "hierarchical_memory_limit "
            } else {
                ""
            };
            number_after(key, &read(&file))
        })
        .fold(total.unwrap_or(physical), u64::min)
}

/// What `ulimit -v` leaves for data, once the threads have their stacks and arenas.
fn free_address_space(
    threads: u64,
    stack_bytes: u64,
    read: &dyn Fn(&Path) -> String,
) -> Option<u64> {
    let limit = number_after("Max address space", &read(Path::new("/proc/self/limits")))?;
    let mapped = kibibytes_after("VmSize:", &read(Path::new("/proc/self/status")));
    // A task may run its input on a second stack.
    let each = stack_bytes.saturating_mul(2).saturating_add(ARENA_BYTES);
    let taken = threads
        .saturating_mul(each)
        .saturating_add(mapped.unwrap_or(0));
    // Where arenas do not fit, the allocator does without them.
    Some(limit.saturating_sub(taken).max(limit / 16))
}

/// The number that follows `key` at the start of a line.
fn number_after(key: &str, text: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// In bytes.
fn kibibytes_after(key: &str, text: &str) -> Option<u64> {
    number_after(key, text)?.checked_mul(1024)
}

/// The files under `mount` that can limit this process's group or one of its ancestors.
fn limit_files(mount: &Mount, groups: &str) -> Option<Vec<PathBuf>> {
    let (controller, names): (_, &[_]) = match mount.file_system {
        "cgroup2" => ("", &["memory.max", "memory.high"]),
        "cgroup" if lists(mount.options, "memory") => {
            ("memory", &["memory.limit_in_bytes", "memory.stat"])
        }
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        lists(controllers, controller).then_some(Path::new(group))
    })?;
    // A container sees only its own part of the hierarchy.
    let visible = group.strip_prefix(mount.root).unwrap_or(Path::new(""));
    let folders = visible.ancestors().map(|group| mount.point.join(group));
    let files = folders.flat_map(|folder| names.iter().map(move |name| folder.join(name)));
    Some(files.collect())
}

fn lists(list: &str, item: &str) -> bool {
    list.split(',').any(|listed| listed == item)
}

struct Mount<'t> {
    root: &'t Path,
    point: &'t Path,
    is_writable: bool,
    file_system: &'t str,
    options: &'t str,
}

fn mounts(mountinfo: &str) -> impl Iterator<Item = Mount<'_>> {
    mountinfo.lines().filter_map(|line| {
        let (place, source) = line.split_once(" - ")?;
        let (mut place, mut source) = (place.split(' '), source.split(' '));
        Some(Mount {
            root: Path::new(place.nth(3)?),
            point: Path::new(place.next()?),
            is_writable: lists(place.next()?, "rw"),
            file_system: source.next()?,
            options: source.nth(1)?,
        })
    })
}

fn is_on_writable_disk(mountinfo: &str, folder: &Path) -> bool {
    mounts(mountinfo)
        .filter(|mount| folder.starts_with(mount.point))
        .max_by_key(|mount| mount.point.as_os_str().len())
        .is_some_and(|mount| mount.is_writable && !matches!(mount.file_system, "tmpfs" | "ramfs"))
}

#[cfg(unix)]
fn is_open_to_all(folder: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    (folder.metadata()).is_ok_and(|found| found.is_dir() && found.mode() & 0o007 == 0o007)
}

#[cfg(not(unix))]
fn is_open_to_all(_: &Path) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    const MEMINFO: (&str, &str) = ("/proc/meminfo", "MemTotal:   1000 kB\nMemFree: 1 kB\n");

    fn reader(files: &[(&str, &str)]) -> impl Fn(&Path) -> String + use<> {
        let files: Vec<(PathBuf, String)> = files
            .iter()
            .map(|&(name, text)| (name.into(), text.into()))
            .collect();
        move |path| {
            let file = files.iter().find(|(name, _)| name == path);
            file.map_or("", |(_, text)| text).to_owned()
        }
    }

    fn memory_with(files: &[(&str, &str)]) -> u64 {
        memory(FALLBACK_MEMORY, &reader(files))
    }

    #[test]
    fn without_a_limit_all_memory_counts() {
        assert_eq!(memory_with(&[MEMINFO]), 1_024_000);
        assert_eq!(memory_with(&[]), FALLBACK_MEMORY);
        assert!(default_memory_limit(1, 1, 0) >= 1 << 20);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn the_system_tells_its_memory() {
        assert!(physical_memory().unwrap() >= 1 << 20);
    }

    #[test]
    fn a_hidden_ancestor_limits_a_version_1_group() {
        let mount = "30 23 0:26 /pod/job /cg ro - cgroup cgroup rw,memory";
        let files = [
            MEMINFO,
            ("/proc/self/mountinfo", mount),
            ("/proc/self/cgroup", "4:memory:/pod/job\n"),
            ("/cg/memory.limit_in_bytes", "9223372036854771712\n"),
            (
                "/cg/memory.stat",
                "cache 1\nhierarchical_memory_limit 6000\n",
            ),
        ];
        assert_eq!(memory_with(&files), 6000);
    }

    #[test]
    fn threads_take_their_part_of_limited_address_space() {
        let free = |limit: &str, threads| {
            let limits =
                format!("Max stack size 8 8 bytes\nMax address space  {limit}  unlimited bytes");
            let files = [
                ("/proc/self/limits", &*limits),
                ("/proc/self/status", "VmSize:\t 24576 kB"),
            ];
            free_address_space(threads, 8 << 20, &reader(&files)).map(|bytes| bytes >> 20)
        };
        assert_eq!(free("unlimited", 2), None);
        assert_eq!(free("1073741824", 2), Some(1024 - 24 - 2 * 144));
        assert_eq!(free("1073741824", 64), Some(64));
    }

    #[test]
    fn an_ancestor_limits_a_version_2_group() {
        let mount = "30 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw";
        let files = [
            MEMINFO,
            ("/proc/self/mountinfo", mount),
            ("/proc/self/cgroup", "1:cpu:/other\n0::/a/b\n"),
            ("/cg/a/b/memory.max", "max\n"),
            ("/cg/a/memory.max", "5000\n"),
            ("/cg/memory.max", "9000\n"),
        ];
        assert_eq!(memory_with(&files), 5000);
    }

    #[test]
    fn a_container_finds_its_version_1_limit() {
        let mount = "30 23 0:26 /pod /cg/memory ro - cgroup cgroup rw,memory";
        for (limit, expected) in [("7000\n", 7000), ("9223372036854771712\n", 1_024_000)] {
            let files = [
                MEMINFO,
                ("/proc/self/mountinfo", mount),
                ("/proc/self/cgroup", "5:cpu:/\n4:memory:/pod/job\n"),
                ("/cg/memory/job/memory.limit_in_bytes", limit),
            ];
            assert_eq!(memory_with(&files), expected);
        }
    }

    #[test]
    fn the_innermost_mount_decides_what_is_a_disk() {
        let table = "1 0 8:1 / / rw - ext4 sda rw\n\
                     2 1 0:9 / /tmp rw - tmpfs tmpfs rw\n\
                     3 1 8:2 / /usr ro - ext4 sdb ro";
        let on_disk = |folder| is_on_writable_disk(table, Path::new(folder));
        assert_eq!(
            ["/var/tmp", "/tmp", "/usr"].map(on_disk),
            [true, false, false]
        );
    }
}
