//! Loads the inputs that `make_data.py` writes.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::PathBuf;

use crate::Outcome;

pub struct Data(PathBuf);

impl Data {
    pub fn new(folder: &str) -> Self {
        Self(folder.into())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    /// Rows made from `N` columns, without holding the columns, which would count as peak memory.
    pub fn rows<T, const N: usize>(
        &self,
        columns: [&str; N],
        row: impl Fn([i64; N]) -> T,
    ) -> Outcome<Vec<T>> {
        let (mut readers, mut count) = (Vec::new(), 0);
        for column in columns {
            let path = self.path(&format!("{column}.i64"));
            let file = File::open(&path).map_err(|error| format!("{}: {error}", path.display()))?;
            count = file.metadata()?.len() as usize / 8;
            readers.push(BufReader::with_capacity(1 << 16, file));
        }
        let mut rows = Vec::with_capacity(count);
        for _ in 0..count {
            let mut values = [[0; 8]; N];
            for (value, reader) in values.iter_mut().zip(&mut readers) {
                reader.read_exact(value)?;
            }
            rows.push(row(values.map(i64::from_le_bytes)));
        }
        Ok(rows)
    }

    pub fn column(&self, name: &str) -> Outcome<Vec<i64>> {
        self.rows([name], |[value]| value)
    }

    pub fn pairs(&self, keys: &str, values: &str) -> Outcome<Vec<(i64, i64)>> {
        self.rows([keys, values], |[key, value]| (key, value))
    }
}
