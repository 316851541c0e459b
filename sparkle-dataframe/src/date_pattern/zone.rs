//! The time zones that a text can name.

use std::collections::HashMap;
use std::sync::LazyLock;

use chrono_tz::{America, Asia, Australia, Europe, Pacific, TZ_VARIANTS, Tz};

use crate::semantics::zone::Zone;

const LONGEST_ID: usize = 32;

/// As in Java, `PST` and `PDT` both name the region, and the date decides the offset. Names that
/// several regions use, such as `IST` and `BST`, are left out.
const NAMES: [(Tz, &[&str], &[&str]); 19] = [
    (
        Tz::UTC,
        &[],
        &["Coordinated Universal Time", "Greenwich Mean Time"],
    ),
    (
        America::New_York,
        &["EST", "EDT"],
        &["Eastern Standard Time", "Eastern Daylight Time"],
    ),
    (
        America::Chicago,
        &["CST", "CDT"],
        &["Central Standard Time", "Central Daylight Time"],
    ),
    (
        America::Denver,
        &["MST", "MDT"],
        &["Mountain Standard Time", "Mountain Daylight Time"],
    ),
    (
        America::Los_Angeles,
        &["PST", "PDT"],
        &["Pacific Standard Time", "Pacific Daylight Time"],
    ),
    (
        America::Anchorage,
        &["AKST", "AKDT"],
        &["Alaska Standard Time", "Alaska Daylight Time"],
    ),
    (
        Pacific::Honolulu,
        &["HST"],
        &["Hawaii-Aleutian Standard Time"],
    ),
    (
        Europe::Lisbon,
        &["WET", "WEST"],
        &[
            "Western European Standard Time",
            "Western European Summer Time",
        ],
    ),
    (Europe::London, &[], &["British Summer Time"]),
    (
        Europe::Paris,
        &["CET", "CEST"],
        &[
            "Central European Standard Time",
            "Central European Summer Time",
        ],
    ),
    (
        Europe::Bucharest,
        &["EET", "EEST"],
        &[
            "Eastern European Standard Time",
            "Eastern European Summer Time",
        ],
    ),
    (Europe::Moscow, &["MSK"], &["Moscow Standard Time"]),
    (Asia::Kolkata, &[], &["India Standard Time"]),
    (Asia::Singapore, &["SGT"], &["Singapore Standard Time"]),
    (Asia::Hong_Kong, &["HKT"], &["Hong Kong Standard Time"]),
    (Asia::Seoul, &["KST"], &["Korean Standard Time"]),
    (Asia::Tokyo, &["JST"], &["Japan Standard Time"]),
    (
        Australia::Sydney,
        &["AEST", "AEDT"],
        &[
            "Australian Eastern Standard Time",
            "Australian Eastern Daylight Time",
        ],
    ),
    (
        Pacific::Auckland,
        &["NZST", "NZDT"],
        &["New Zealand Standard Time", "New Zealand Daylight Time"],
    ),
];

static BY_ID: LazyLock<HashMap<String, Tz>> = LazyLock::new(|| {
    let entry = |zone: &Tz| (zone.name().to_ascii_lowercase(), *zone);
    TZ_VARIANTS.iter().map(entry).collect()
});

impl Zone {
    /// The zone with the longest identifier, such as `Europe/Berlin`, that starts `text`, and its length.
    pub fn identified_at_start(text: &str) -> Option<(Self, usize)> {
        let start = text[..text.floor_char_boundary(LONGEST_ID)].to_ascii_lowercase();
        (1..=start.len())
            .rev()
            .find_map(|len| Some((Self::Region(*BY_ID.get(start.get(..len)?)?), len)))
    }

    pub fn named_at_start(text: &str, is_full: bool) -> Option<(Self, usize)> {
        let is_start = |name: &&&str| {
            (text.get(..name.len())).is_some_and(|start| start.eq_ignore_ascii_case(name))
        };
        NAMES.iter().find_map(|(zone, short, full)| {
            let name = if is_full { full } else { short }.iter().find(is_start)?;
            Some((Self::Region(*zone), name.len()))
        })
    }
}
