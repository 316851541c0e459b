//! The start of any serialisable value, as text. The cost is bounded however large the value is.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;

use super::{Event, Group, Listener, Outcome, Refusal, Value, walk};

const MOST_BYTES: usize = 240;

pub(crate) struct ValueText {
    pub text: String,
    /// The value, if it is one number.
    pub number: Option<f64>,
}

impl ValueText {
    pub fn of(value: &impl Serialize) -> Self {
        let mut writer = TextWriter::default();
        let outcome = catch_unwind(AssertUnwindSafe(|| walk(value, &mut writer)));
        let TextWriter {
            mut text, number, ..
        } = writer;
        if !matches!(outcome, Ok(Ok(()))) {
            text.truncate(text.floor_char_boundary(MOST_BYTES));
            text.push('…');
        }
        Self { text, number }
    }
}

#[derive(Default)]
struct TextWriter {
    text: String,
    number: Option<f64>,
    /// The open groups, and how many items each has had. A field's name counts as a map's key does.
    open: Vec<(Group, usize)>,
}

impl TextWriter {
    fn start_item(&mut self) {
        if let Some((group, items)) = self.open.last_mut() {
            self.text.push_str(match (*group, *items) {
                (_, 0) => "",
                (Group::Map | Group::Struct, items) if items % 2 == 1 => ": ",
                _ => ", ",
            });
            *items += 1;
        }
    }

    fn write(&mut self, value: Value<'_>) {
        let is_whole = self.open.is_empty();
        self.number = match value {
            Value::Signed(number) if is_whole => Some(number as f64),
            Value::Unsigned(number) if is_whole => Some(number as f64),
            Value::Single(number) if is_whole => Some(number.into()),
            Value::Double(number) if is_whole => Some(number),
            _ => None,
        };
        match value {
            Value::Null => self.text.push_str("null"),
            Value::Text(text) => {
                self.text += &format!("{:?}", &text[..text.floor_char_boundary(MOST_BYTES)])
            }
            Value::Bytes(bytes) => {
                Value::Bytes(&bytes[..bytes.len().min(MOST_BYTES)]).write(&mut self.text)
            }
            _ => value.write(&mut self.text),
        }
    }
}

fn brackets(group: Group) -> [char; 2] {
    match group {
        Group::List => ['[', ']'],
        Group::Struct | Group::Map => ['{', '}'],
        Group::Tuple | Group::Variant(_) => ['(', ')'],
    }
}

impl Listener for TextWriter {
    fn on(&mut self, event: Event<'_>) -> Outcome {
        if !matches!(event, Event::Close) {
            self.start_item();
        }
        match event {
            Event::Value(value) => self.write(value),
            Event::Field(name) => self.text.push_str(name),
            Event::Open(group) => {
                if let Group::Variant(name) = group {
                    self.text.push_str(name);
                }
                self.text.push(brackets(group)[0]);
                self.open.push((group, 0));
            }
            Event::Close => self
                .text
                .extend(self.open.pop().map(|(group, _)| brackets(group)[1])),
        }
        match self.text.len() > MOST_BYTES {
            true => Err(Refusal(String::new())),
            false => Ok(()),
        }
    }
}
