//! What the machine offers: memory, and a disk to spill to.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// Assumed where there is neither `/proc` nor `sysctl` to ask, as on Windows.
const FALLBACK_MEMORY: u64 = 8 << 30;

/// The bytes of physical memory, or the limit of the process's cgroup if that is lower.
pub fn available_memory() -> usize {
    static BYTES: LazyLock<u64> =
        LazyLock::new(|| memory_by_sysctl().unwrap_or_else(|| memory(&read)));
    usize::try_from(*BYTES).unwrap_or(usize::MAX)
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

/// The program is asked, because the system call would need `unsafe`.
fn memory_by_sysctl() -> Option<u64> {
    let (program, name) = match std::env::consts::OS {
        "macos" => ("/usr/sbin/sysctl", "hw.memsize"),
        "freebsd" => ("/sbin/sysctl", "hw.physmem"),
        _ => return None,
    };
    bytes_printed_by(Command::new(program).args(["-n", name]))
}

fn bytes_printed_by(command: &mut Command) -> Option<u64> {
    let printed = String::from_utf8(command.output().ok()?.stdout).ok()?;
    printed.trim().parse().ok().filter(|&bytes| bytes > 0)
}

fn memory(read: &dyn Fn(&Path) -> String) -> u64 {
    let physical = physical_memory(&read(Path::new("/proc/meminfo"))).unwrap_or(FALLBACK_MEMORY);
    let groups = read(Path::new("/proc/self/cgroup"));
    mounts(&read(Path::new("/proc/self/mountinfo")))
        .filter_map(|mount| limit_files(&mount, &groups))
        .flatten()
        .filter_map(|file| read(&file).trim().parse().ok())
        .fold(physical, u64::min)
}

fn physical_memory(meminfo: &str) -> Option<u64> {
    let total = meminfo.lines().find_map(|l| l.strip_prefix("MemTotal:"))?;
    let kibibytes: u64 = total.split_whitespace().next()?.parse().ok()?;
    kibibytes.checked_mul(1024)
}

/// The files under `mount` that can limit this process's group or one of its ancestors.
fn limit_files(mount: &Mount, groups: &str) -> Option<Vec<PathBuf>> {
    let (controller, names): (_, &[_]) = match mount.file_system {
        "cgroup2" => ("", &["memory.max", "memory.high"]),
        "cgroup" if lists(mount.options, "memory") => ("memory", &["memory.limit_in_bytes"]),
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

    fn memory_with(files: &[(&str, &str)]) -> u64 {
        memory(&|path| {
            let file = files.iter().find(|(name, _)| Path::new(name) == path);
            file.map_or("", |(_, text)| text).to_owned()
        })
    }

    #[test]
    fn without_a_limit_all_memory_counts() {
        assert_eq!(memory_with(&[MEMINFO]), 1_024_000);
        assert_eq!(memory_with(&[]), FALLBACK_MEMORY);
        assert!(available_memory() >= 1 << 20);
    }

    #[cfg(unix)]
    #[test]
    fn only_a_size_counts_as_a_program_s_answer() {
        let answer = |text| bytes_printed_by(Command::new("echo").arg(text));
        assert_eq!(
            ["17179869184", "0", "unknown oid"].map(answer),
            [Some(16 << 30), None, None]
        );
        assert_eq!(bytes_printed_by(&mut Command::new("/no/such/sysctl")), None);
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
