//! Spark's tree of a schema, for any way of describing types.

use std::fmt::Write;

use crate::base::terminal::escape;

/// What the tree shows of a type.
pub struct Branch<'t, T> {
    pub type_name: String,
    pub is_nullable: bool,
    pub parts: Parts<'t, T>,
}

pub enum Parts<'t, T> {
    None,
    Element(&'t T),
    Entry(&'t T, &'t T),
    Fields(Vec<(String, &'t T)>),
}

pub fn tree<T>(columns: Vec<(String, &T)>, branch: fn(&T) -> Branch<'_, T>) -> String {
    let text = String::from("root\n");
    let mut tree = Tree { branch, text };
    tree.write_parts(Parts::Fields(columns), " |");
    tree.text
}

struct Tree<T> {
    branch: fn(&T) -> Branch<'_, T>,
    text: String,
}

impl<T> Tree<T> {
    fn write_parts(&mut self, parts: Parts<'_, T>, prefix: &str) {
        match parts {
            Parts::None => {}
            Parts::Element(element) => self.write("element", element, Some("containsNull"), prefix),
            Parts::Entry(key, value) => {
                self.write("key", key, None, prefix);
                self.write("value", value, Some("valueContainsNull"), prefix);
            }
            Parts::Fields(fields) => {
                for (name, kind) in fields {
                    self.write(&escape(&name), kind, Some("nullable"), prefix);
                }
            }
        }
    }

    fn write(&mut self, name: &str, kind: &T, null_label: Option<&str>, prefix: &str) {
        let branch = (self.branch)(kind);
        let note = null_label
            .map(|label| format!(" ({label} = {})", branch.is_nullable))
            .unwrap_or_default();
        let _ = writeln!(self.text, "{prefix}-- {name}: {}{note}", branch.type_name);
        self.write_parts(branch.parts, &format!("{prefix}    |"));
    }
}
