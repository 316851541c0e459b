//! Functions with Java's regular expressions.

use crate::spark::kit::*;

pub const ALL: &[Function] = &[];
