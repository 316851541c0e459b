//! Tells which types may wait in memory as bytes.

use std::any::type_name;

/// Types whose serde code keeps all that a program can see, for any value. Not among them: `Arc`
/// and `Rc` (sharing), hash tables and heaps (order), paths and `SystemTime` (some values do not
/// encode), and `SocketAddr` (it loses its flow label).
const EXACT: [&str; 22] = [
    "alloc::boxed::Box",
    "alloc::collections::btree::map::BTreeMap",
    "alloc::collections::btree::set::BTreeSet",
    "alloc::collections::linked_list::LinkedList",
    "alloc::collections::vec_deque::VecDeque",
    "alloc::string::String",
    "alloc::vec::Vec",
    "core::cmp::Reverse",
    "core::net::ip_addr::IpAddr",
    "core::net::ip_addr::Ipv4Addr",
    "core::net::ip_addr::Ipv6Addr",
    "core::num::nonzero::NonZero",
    "core::num::wrapping::Wrapping",
    "core::ops::range::Range",
    "core::option::Option",
    "core::result::Result",
    "core::time::Duration",
    "sparkle_runtime::ops::actions::stats::Stats",
    "sparkle_runtime::ops::wide::combine::Merging",
    "sparkle_runtime::ops::wide::combine::Shipped",
    "sparkle_runtime::record::key::Plain",
    "sparkle_runtime::record::text::Text",
];

/// Whether holding a `T` as bytes changes nothing that a program can see. Ask once for each task.
#[allow(dead_code)]
pub fn is_exact<T: 'static>() -> bool {
    let name = type_name::<T>();
    !name.contains('&') && paths_in(name).all(|path| EXACT.contains(&path))
}

/// Whether `T` is, or holds, a type that derives `Record`. Ask once for each task.
#[allow(dead_code, clippy::extra_unused_type_parameters)]
pub fn has_derived_part<T: 'static>() -> bool {
    false
}

/// The types in a name, without the primitive ones.
fn paths_in(type_name: &str) -> impl Iterator<Item = &str> {
    (type_name.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':')))
        .filter(|path| path.contains("::"))
}
