//! How datasets are named: by a number, and by their place in the user's program.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::panic::Location;

use super::Mutex;

/// Differs between datasets that exist at the same time, and says nothing of their order.
pub type VertexId = u64;

/// Operators as the user wrote them, and the pipeline in which they stand.
#[derive(Debug)]
pub struct Site {
    pub operators: &'static str,
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
}

/// A `&'static Site` for the outermost macro call that is being expanded.
#[doc(hidden)]
#[macro_export]
macro_rules! __site {
    ($operators:expr) => {
        &$crate::__private::Site {
            operators: $operators,
            file: $crate::__private::file!(),
            line: $crate::__private::line!(),
            column: $crate::__private::column!(),
        }
    };
}

impl Site {
    /// The place in the user's program that called a method, outside the macro. Each is allocated
    /// once.
    #[track_caller]
    pub fn of_caller(operators: &'static str) -> &'static Self {
        static SITES: Mutex<BTreeMap<(&Location<'_>, &str), &Site>> = Mutex::new(BTreeMap::new());
        let place = Location::caller();
        SITES.lock().entry((place, operators)).or_insert_with(|| {
            Box::leak(Box::new(Self {
                operators,
                file: place.file(),
                line: place.line(),
                column: place.column(),
            }))
        })
    }
}

impl Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
