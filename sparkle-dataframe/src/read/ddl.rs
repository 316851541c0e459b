//! Spark's notation for a schema: `id INT, tags ARRAY<STRING>`.

use datafusion::arrow::datatypes::{DataType, Field};
use sparkle_runtime::__private::external::Excerpt;
use sparkle_runtime::{Error, Result};

use crate::error::invalid_argument;
use crate::types;

const MOST_LEVELS: usize = 50;

/// All may be null, as the columns of files always may.
pub fn parse_fields(text: &str) -> Result<Vec<Field>> {
    let mut rest = Rest(text);
    let fields = rest.fields(0)?;
    match rest.0.trim() {
        "" => Ok(fields),
        _ => Err(rest.expected("a comma")),
    }
}

#[derive(Clone, Copy)]
struct Rest<'t>(&'t str);

impl<'t> Rest<'t> {
    fn expected(self, what: &str) -> Error {
        invalid_argument(format!(
            "{what} is missing before {}",
            Excerpt(self.0.trim())
        ))
    }

    fn takes(&mut self, mark: char) -> bool {
        let rest = self.0.trim_start().strip_prefix(mark);
        rest.map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, mark: char) -> Result<()> {
        (self.takes(mark).then_some(())).ok_or_else(|| self.expected(&format!("`{mark}`")))
    }

    fn word(&mut self) -> &'t str {
        let text = self.0.trim_start();
        self.0 = text.trim_start_matches(|letter: char| letter.is_alphanumeric() || letter == '_');
        &text[..text.len() - self.0.len()]
    }

    fn takes_word(&mut self, word: &str) -> bool {
        let mut trial = *self;
        trial
            .word()
            .eq_ignore_ascii_case(word)
            .then(|| *self = trial)
            .is_some()
    }

    fn up_to(&mut self, mark: char) -> Result<&'t str> {
        let (text, rest) =
            (self.0.split_once(mark)).ok_or_else(|| Rest("").expected(&format!("`{mark}`")))?;
        self.0 = rest;
        Ok(text)
    }

    fn fields(&mut self, level: usize) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        while fields.is_empty() || self.takes(',') {
            let name = self.name()?;
            self.takes(':');
            fields.push(Field::new(name, self.kind(level)?, true));
            if self.takes_word("not") && !self.takes_word("null") {
                return Err(self.expected("`NULL`"));
            }
        }
        Ok(fields)
    }

    fn name(&mut self) -> Result<String> {
        if !self.takes('`') {
            let word = Some(self.word()).filter(|word| !word.is_empty());
            return word
                .map(String::from)
                .ok_or_else(|| self.expected("a name"));
        }
        let mut name = self.up_to('`')?.to_owned();
        while self.0.starts_with('`') && self.takes('`') {
            name.extend(["`", self.up_to('`')?]);
        }
        Ok(name)
    }

    fn kind(&mut self, level: usize) -> Result<DataType> {
        let word = self.word().to_lowercase();
        if self.takes('(') {
            let digits = self.up_to(')')?;
            return match &*word {
                "varchar" | "char" => Ok(DataType::Utf8),
                "numeric" | "dec" => types::parse(&format!("decimal({digits})")),
                _ => types::parse(&format!("{word}({digits})")),
            };
        }
        if !self.takes('<') {
            return types::parse(&word);
        }
        let kind = match &*word {
            _ if level == MOST_LEVELS => {
                return Err(invalid_argument("a type is nested too deeply"));
            }
            "array" => types::list_of(self.kind(level + 1)?, true),
            "struct" => DataType::Struct(self.fields(level + 1)?.into()),
            "map" => {
                let key = self.kind(level + 1)?;
                self.expect(',')?;
                types::map_of(key, self.kind(level + 1)?)
            }
            _ => return Err(self.expected("`ARRAY`, `MAP` or `STRUCT`")),
        };
        self.expect('>').map(|()| kind)
    }
}
