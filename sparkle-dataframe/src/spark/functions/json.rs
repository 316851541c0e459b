//! Functions on JSON text.

use crate::spark::kit::*;

pub const ALL: &[Function] = &[];
