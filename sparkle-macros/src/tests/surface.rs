//! The language as it is promised to users.

use expect_test::expect_file;

use crate::explain::Request;
use crate::operators::{
    LATER_ACTIONS, Operator, Param, Presence, Role, SOURCE_ENDS, SOURCE_OPTIONS, SOURCES,
    UNWRAPPERS, find, nearly_ends_source,
};
use crate::parse::ATTRIBUTES;

const HEADING: &str = "\
# The language's surface. Lines may be added, but never changed or removed: programs rely on each.
# An operator has a line for each number of arguments, so a new optional one only adds a line.
";

/// Such as `sort_by(key)`, `sort_by(key, [ascending])` and so on.
fn forms_of(operator: &Operator) -> impl Iterator<Item = String> {
    let is_optional = |param: &Param| param.presence != Presence::Required;
    let optionals = operator
        .written_params()
        .filter(|param| is_optional(param))
        .count();
    (0..=optionals).map(move |mut spare| {
        let mut params = Vec::new();
        for param in operator.written_params() {
            let name = param.name;
            params.push(match param.role {
                _ if is_optional(param) && spare == 0 => continue,
                _ if is_optional(param) => {
                    spare -= 1;
                    format!("[{name}]")
                }
                Role::Step(arity) | Role::Function(arity) => {
                    format!("{name}: |{}|", vec!["_"; arity].join(", "))
                }
                Role::SortKey => format!("{name}: |_|"),
                Role::Operand => format!("{name}: dataset"),
                Role::Key | Role::Value => name.to_owned(),
            });
        }
        let kind = if operator.is_action() {
            "action"
        } else {
            "operator"
        };
        format!("{kind} {}({})", operator.name, params.join(", "))
    })
}

#[test]
fn the_surface_only_grows() {
    let mut lines: Vec<String> = (crate::operators::all().flat_map(forms_of))
        .chain(
            ATTRIBUTES
                .iter()
                .map(|known| format!("attribute #[{}]", known.name)),
        )
        .chain(
            Request::GRAPHS
                .iter()
                .map(|(name, _)| format!("attribute of explain! #[{name}]")),
        )
        .chain(SOURCES.iter().map(|name| format!("source {name}")))
        .chain(
            SOURCE_OPTIONS
                .iter()
                .map(|name| format!("source option {name}")),
        )
        .collect();
    lines.sort();
    expect_file!["snapshots/surface.txt"].assert_eq(&format!("{HEADING}{}\n", lines.join("\n")));
}

/// A checksum and not a snapshot, because there is never a reason to record this again.
#[test]
fn the_names_that_end_a_source_are_frozen() {
    let names = [SOURCE_ENDS, SOURCES, UNWRAPPERS].map(|names| names.join(" "));
    let checksum = (names.join("\n").bytes()).fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
    });
    assert_eq!(
        checksum, 0xEC1D_85B0_7749_4EDD,
        "undo the change to operators/frozen.rs: it changes how working programs are read"
    );
    assert_eq!(LATER_ACTIONS, ["try_foreach", "try_foreach_partition"]);
}

#[test]
fn what_counts_as_a_near_miss_is_frozen() {
    for (near, far) in [
        ("Flat_Map", "flatten"),
        ("mpa", "pam"),
        ("filtery", "filtrrr"),
        ("cartesixx", "cartesxxx"),
        ("zip_with_unique_xxx", "zip_with_uniquxxxx"),
    ] {
        assert!(nearly_ends_source(near), "{near}");
        assert!(!nearly_ends_source(far), "{far}");
    }
}

#[test]
fn no_operator_has_a_name_that_continues_a_source() {
    for name in [SOURCES, SOURCE_OPTIONS, UNWRAPPERS].concat() {
        assert!(
            find(name).is_none() && !SOURCE_ENDS.contains(&name),
            "{name}"
        );
    }
}
