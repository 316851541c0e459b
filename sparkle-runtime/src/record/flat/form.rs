//! What a flat type is made of: whether it is exact, and the text of its layout.

use std::any::TypeId;
use std::fmt::Write;

pub enum FlatForm {
    Scalar(&'static str),
    /// With the texts that stand around its parts.
    Container(&'static str, Vec<FlatForm>, &'static str),
    Array(Box<FlatForm>, usize),
    /// Behind a function, because a type may hold itself.
    Derived(fn() -> DerivedForm),
    /// A type without the derive, which its own serde code stores.
    Serde {
        type_name: &'static str,
        shape: fn() -> String,
    },
    /// A type without serde code.
    Foreign(&'static str),
}

type NamedForms = Vec<(&'static str, FlatForm)>;

pub struct DerivedForm {
    id: TypeId,
    has_drop: bool,
    /// A struct has one, without a name.
    variants: Vec<(&'static str, NamedForms)>,
}

impl DerivedForm {
    pub fn new<T: 'static>(has_drop: bool, variants: Vec<(&'static str, NamedForms)>) -> Self {
        Self {
            id: TypeId::of::<T>(),
            has_drop,
            variants,
        }
    }
}

/// Gathers what holds for a type and all its parts.
#[derive(Default)]
pub struct Survey {
    /// Whether a program could tell a value from the copy that its bytes give.
    pub is_inexact: bool,
    pub has_derived_part: bool,
    pub has_drop: bool,
    ancestors: Vec<TypeId>,
}

impl Survey {
    pub fn add(&mut self, form: &FlatForm) {
        match form {
            FlatForm::Scalar(_) => {}
            FlatForm::Container(_, parts, _) => parts.iter().for_each(|part| self.add(part)),
            FlatForm::Array(item, _) => self.add(item),
            FlatForm::Derived(form) => self.add_derived(&form()),
            FlatForm::Serde { type_name, .. } => self.add_named(type_name),
            FlatForm::Foreign(_) => self.is_inexact = true,
        }
    }

    fn add_derived(&mut self, form: &DerivedForm) {
        self.has_derived_part = true;
        self.has_drop |= form.has_drop;
        // A value of a recursive type may be nested too deep to be stored.
        let is_recursive = self.ancestors.contains(&form.id);
        self.is_inexact |= form.has_drop || is_recursive;
        if !is_recursive {
            self.ancestors.push(form.id);
            let fields = form.variants.iter().flat_map(|(_, fields)| fields);
            fields.for_each(|(_, field)| self.add(field));
            self.ancestors.pop();
        }
    }
}

impl FlatForm {
    /// Checkpoints store this text's checksum, so it cannot change.
    pub(super) fn layout(&self) -> String {
        let mut text = String::new();
        self.write_layout(&mut text, &mut Vec::new());
        text
    }

    fn write_layout(&self, text: &mut String, ancestors: &mut Vec<TypeId>) {
        match self {
            Self::Scalar(name) | Self::Foreign(name) => text.push_str(name),
            Self::Container(open, parts, close) => {
                text.push_str(open);
                separated(text, parts, |text, part| part.write_layout(text, ancestors));
                text.push_str(close);
            }
            Self::Array(item, len) => {
                text.push('[');
                item.write_layout(text, ancestors);
                _ = write!(text, "; {len}]");
            }
            Self::Serde { shape, .. } => _ = write!(text, "serde<{}>", shape()),
            Self::Derived(form) => form().write_layout(text, ancestors),
        }
    }
}

impl DerivedForm {
    fn write_layout(&self, text: &mut String, ancestors: &mut Vec<TypeId>) {
        if let Some(level) = ancestors.iter().position(|&id| id == self.id) {
            _ = write!(text, "recursive<{level}>");
            return;
        }
        let is_enum = !matches!(self.variants[..], [("", _)]);
        ancestors.push(self.id);
        text.push_str(if is_enum { "enum {" } else { "" });
        separated(text, &self.variants, |text, (variant, fields)| {
            _ = write!(text, "{variant}{{");
            separated(text, fields, |text, (name, form)| {
                _ = write!(text, "{name}: ");
                form.write_layout(text, ancestors);
            });
            text.push('}');
        });
        text.push_str(if is_enum { "}" } else { "" });
        ancestors.pop();
    }
}

fn separated<T>(text: &mut String, items: &[T], mut write: impl FnMut(&mut String, &T)) {
    for (index, item) in items.iter().enumerate() {
        text.push_str(if index > 0 { ", " } else { "" });
        write(text, item);
    }
}
