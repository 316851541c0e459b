//! Remembers the keys of the latest objects. Most records have the same keys in the same order, and
//! one comparison then replaces the search for a comma and two quotes.

use crate::dataset::Treatment;

/// What leads from the end of one value to the end of the next key is remembered up to this length.
const MOST_BYTES: usize = 32;
const MOST_KEYS: usize = 256;
const GROUPS: usize = 16;

/// The bytes up to and including a key's closing quote, such as `, "name"`.
#[derive(Clone, Copy)]
pub struct KnownKey {
    bytes: [u64; 4],
    /// Which of `bytes` count.
    mask: [u64; 4],
    /// Where the opening quote stands.
    pub quote: u8,
    pub len: u8,
    /// What becomes of its value.
    pub treatment: Treatment,
}

impl KnownKey {
    /// No bytes are like this one.
    const NONE: Self = Self {
        bytes: [1; 4],
        mask: [0; 4],
        quote: 0,
        len: 0,
        treatment: Treatment::Build,
    };
}

/// The keys of the record's own struct, and those of a few structs within it.
#[derive(Default)]
pub struct KnownKeys([Vec<KnownKey>; GROUPS]);

/// Which key of which struct comes next.
#[derive(Clone, Copy)]
pub struct KeyPlace {
    group: usize,
    pub index: usize,
}

impl KeyPlace {
    /// Inner structs may share a group, which only costs time.
    #[inline(always)]
    pub fn first(is_outermost: bool, fields: &[&str]) -> Self {
        let inner = 1 + fields.as_ptr().addr() / size_of::<&str>() % (GROUPS - 1);
        Self {
            group: if is_outermost { 0 } else { inner },
            index: 0,
        }
    }

    pub fn is_outermost(self) -> bool {
        self.group == 0
    }
}

impl KnownKeys {
    /// The key that was last seen at `place`, if `bytes` has it at `at`.
    #[inline(always)]
    pub fn find(&self, place: KeyPlace, bytes: &[u8], at: usize) -> Option<&KnownKey> {
        let key = self.0[place.group % GROUPS].get(place.index)?;
        let seen = words(bytes.get(at..)?.first_chunk()?);
        let differences = (0..4).fold(0, |sum, i| sum | (seen[i] & key.mask[i] ^ key.bytes[i]));
        (differences == 0).then_some(key)
    }

    /// `lead` ends with a key that has no escape, and whose opening quote is at `quote`.
    pub fn remember(&mut self, place: KeyPlace, lead: &[u8], quote: usize, treatment: Treatment) {
        if lead.len() > MOST_BYTES || place.index >= MOST_KEYS {
            return;
        }
        let group = &mut self.0[place.group];
        if group.len() <= place.index {
            group.resize(place.index + 1, KnownKey::NONE);
        }
        let (mut bytes, mut mask) = ([0; MOST_BYTES], [0; MOST_BYTES]);
        bytes[..lead.len()].copy_from_slice(lead);
        mask[..lead.len()].fill(0xFF);
        group[place.index] = KnownKey {
            bytes: words(&bytes),
            mask: words(&mask),
            quote: quote as u8,
            len: lead.len() as u8,
            treatment,
        };
    }
}

#[inline(always)]
fn words(bytes: &[u8; MOST_BYTES]) -> [u64; 4] {
    let words = bytes.as_chunks().0;
    [0, 1, 2, 3].map(|index| u64::from_ne_bytes(words[index]))
}
