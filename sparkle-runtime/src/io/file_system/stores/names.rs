//! The keys that a save uses. `docs/checkpoint-format.md` describes them.

use crate::base::random::unpredictable;

/// In a folder of output, this holds an empty file for each save that has begun and not ended.
pub const SAVES_FOLDER: &str = "_sparkle-saves";

/// How the folder begins that holds the parts of a save to one file, beside that file.
pub const PARTS_FOLDER_PREFIX: &str = "_sparkle-parts-";

/// A save's id is a UUID of version 8 with a fixed fourth group, which none of Spark's is.
const ID_SHAPE: &str = "xxxxxxxx-xxxx-8xxx-a5c1-xxxxxxxxxxxx";

pub fn new_save_id() -> String {
    let digits = format!("{:016x}{:016x}", unpredictable(), unpredictable());
    let mut digits = digits.chars();
    let fill = |letter| match letter {
        'x' => digits.next().unwrap_or('0'),
        fixed => fixed,
    };
    ID_SHAPE.chars().map(fill).collect()
}

fn is_save_id(text: &str) -> bool {
    let fits = |(byte, shape): (u8, u8)| byte == shape || shape == b'x' && byte.is_ascii_hexdigit();
    text.len() == ID_SHAPE.len() && text.bytes().zip(ID_SHAPE.bytes()).all(fits)
}

/// Gives `year=2024/part-00000-ID.csv` for `year=2024/part-00000.csv`.
pub fn with_save_id(file: &str, id: &str) -> String {
    let (folder, name) = split(file);
    let (stem, extensions) = name.split_at(name.find('.').unwrap_or(name.len()));
    join(folder, &format!("{stem}-{id}{extensions}"))
}

/// The save that wrote this part.
pub fn save_id_of(key: &str) -> Option<&str> {
    let stem = split(key).1.split('.').next()?;
    let id = stem.get(stem.len().checked_sub(ID_SHAPE.len())?..)?;
    is_save_id(id).then_some(id)
}

/// The file that says that a save to `folder` is under way.
pub fn marker_of(folder: &str, id: &str) -> String {
    join(&join(folder, SAVES_FOLDER), id)
}

/// The folder and the id of the save whose marker this is.
pub fn as_marker(key: &str) -> Option<(&str, &str)> {
    let (saves, name) = split(key);
    let (folder, saves) = split(saves);
    (saves == SAVES_FOLDER).then(|| (folder, name.split('.').next().unwrap_or(name)))
}

/// A store cannot move files, so one that is made below a save's marker is stored in its final
/// place, under a name with the save's id. Any other key stands for itself.
pub fn stored_key(key: String) -> String {
    let is_marker = |folder: &&str| as_marker(folder).is_some_and(|(_, id)| is_save_id(id));
    let staged = folders_above(&key).find(is_marker).and_then(|marker| {
        let (folder, id) = as_marker(marker)?;
        Some(join(folder, &with_save_id(relative(marker, &key)?, id)))
    });
    staged.unwrap_or(key)
}

pub fn join(folder: &str, name: &str) -> String {
    match folder {
        "" => name.to_owned(),
        _ => format!("{folder}/{name}"),
    }
}

/// The folder and the name.
pub fn split(key: &str) -> (&str, &str) {
    key.rsplit_once('/').unwrap_or(("", key))
}

/// From the innermost to the root.
pub fn folders_above(key: &str) -> impl Iterator<Item = &str> {
    let parent = |&key: &_| (!str::is_empty(key)).then(|| split(key).0);
    std::iter::successors(Some(key), parent).skip(1)
}

/// `None` unless `key` lies below `folder`.
pub fn relative<'k>(folder: &str, key: &'k str) -> Option<&'k str> {
    match folder {
        "" => Some(key).filter(|key| !key.is_empty()),
        _ => key.strip_prefix(folder)?.strip_prefix('/'),
    }
}
