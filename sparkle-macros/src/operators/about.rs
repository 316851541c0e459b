//! What users read about an operator: the part of its row that the compiler does not need.

use super::{Kind, Operator, Role};

pub struct About {
    /// The row's comment: a summary, any details, and an example.
    comment: &'static str,
    /// The shape of each closure, such as `T -> U`.
    pub closures: &'static [&'static str],
    /// The type of a dataset's records, or of an action's answer.
    pub gives: &'static str,
    pub order: &'static str,
    shuffles: Option<&'static str>,
    spark_names: Option<&'static [&'static str]>,
}

/// A row's comment, taken apart. What it lacks is empty.
pub struct Text {
    pub summary: String,
    pub details: String,
    pub example: String,
}

impl About {
    pub const NOTHING: Self = Self {
        comment: "",
        closures: &[],
        gives: "",
        order: "",
        shuffles: None,
        spark_names: None,
    };
}

impl Operator {
    pub(super) const fn described(mut self, comment: &'static str) -> Self {
        self.about.comment = comment;
        self
    }

    pub(super) const fn closures(mut self, shapes: &'static [&'static str]) -> Self {
        self.about.closures = shapes;
        self
    }

    pub(super) const fn gives(mut self, gives: &'static str, order: &'static str) -> Self {
        (self.about.gives, self.about.order) = (gives, order);
        self
    }

    /// For an operator whose kind does not tell.
    pub(super) const fn shuffles(mut self, answer: &'static str) -> Self {
        self.about.shuffles = Some(answer);
        self
    }

    /// For an operator that Spark lacks, or has under more than its name in camelCase.
    pub(super) const fn in_spark(mut self, names: &'static [&'static str]) -> Self {
        self.about.spark_names = Some(names);
        self
    }

    pub fn text(&self) -> Text {
        let lines = self.about.comment.lines();
        let lines: Vec<_> = lines
            .map(|line| line.strip_prefix(' ').unwrap_or(line))
            .collect();
        let comment = lines.join("\n");
        let (prose, example) = comment.split_once("```\n").unwrap_or((&comment, ""));
        let (summary, details) = prose.split_once("\n\n").unwrap_or((prose, ""));
        Text {
            summary: summary.trim().replace('\n', " "),
            details: details.trim().to_owned(),
            example: example.trim_end_matches('`').to_owned(),
        }
    }

    /// The names of the parameters that [`About::closures`] describes.
    pub fn closure_names(&self) -> impl Iterator<Item = &'static str> {
        self.written_params()
            .filter(|param| {
                matches!(
                    param.role,
                    Role::Step(_) | Role::Function(_) | Role::SortKey
                )
            })
            .map(|param| param.name)
    }

    pub fn whether_it_shuffles(&self) -> &'static str {
        let by_kind = match self.boundary.map(|boundary| boundary.kind) {
            Some(Kind::KeyedShuffle) => "Yes, each input that is not partitioned by key already",
            Some(Kind::Shuffle { .. }) => "Yes",
            _ if self.keeps_partitioning() => "No, and it keeps a partitioning by key",
            _ => "No",
        };
        self.about.shuffles.unwrap_or(by_kind)
    }

    pub fn keeps_partitioning(&self) -> bool {
        match self.boundary {
            Some(boundary) => boundary.kind == Kind::Narrow { keeps_keys: true },
            None => self.step.is_some_and(|step| step.keeps_keys()),
        }
    }

    pub fn spark_names(&self) -> Vec<String> {
        if let Some(names) = self.about.spark_names {
            return names.iter().map(|&name| name.to_owned()).collect();
        }
        let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
        let mut words = self.name.split('_');
        let first = words.next().unwrap_or_default().to_owned();
        vec![words.fold(first, |name, word| name + &capitalised(word))]
    }
}
