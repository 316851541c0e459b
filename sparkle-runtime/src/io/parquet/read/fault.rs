//! Why a row cannot be read.

use std::fmt::{self, Display};

use super::column::BoundColumn;

/// Boxed, so that results stay small.
#[derive(Debug)]
pub struct ValueFault(Box<ValueFaultDetails>);

#[derive(Debug)]
struct ValueFaultDetails {
    problem: String,
    column: String,
    is_of_file: bool,
    /// The field that serde misses, until it is known whether a struct or a map lacks it.
    missing: Option<&'static str>,
}

pub type Decoded<T> = Result<T, ValueFault>;

impl ValueFault {
    #[cold]
    pub fn new(problem: impl Display) -> Self {
        Self(Box::new(ValueFaultDetails {
            problem: problem.to_string(),
            column: String::new(),
            is_of_file: false,
            missing: None,
        }))
    }

    /// The innermost column is the one that is named.
    #[cold]
    pub fn within(mut self, column: &BoundColumn) -> Self {
        if self.0.column.is_empty() {
            self.0.column.clone_from(&column.path);
        }
        self
    }

    #[cold]
    pub fn in_struct(mut self) -> Self {
        self.0.missing = None;
        self
    }

    /// Each row's map has its own keys.
    #[cold]
    pub fn in_map(self) -> Self {
        match self.0.missing {
            Some(field) => Self::new(format_args!("it has no key `{field}`")),
            None => self,
        }
    }

    /// Whether every row has it, so that skipping one is no cure.
    pub fn is_of_file(&self) -> bool {
        self.0.is_of_file
    }
}

impl Display for ValueFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.column.as_str() {
            "" => f.write_str(&self.0.problem),
            column => write!(f, "cannot read the column `{column}`: {}", self.0.problem),
        }
    }
}

impl std::error::Error for ValueFault {}

impl serde::de::Error for ValueFault {
    fn custom<T: Display>(problem: T) -> Self {
        Self::new(problem)
    }

    fn missing_field(field: &'static str) -> Self {
        let mut fault = Self::new(format_args!("no column is named like the field `{field}`"));
        (fault.0.is_of_file, fault.0.missing) = (true, Some(field));
        fault
    }
}
