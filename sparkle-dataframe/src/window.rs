//! Windows: the rows around each row, for `Column::over`.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::column::Node;
use crate::spark::syntax::{self, Bound, Frame, Invocation, Over};
use crate::{Column, ColumnOrName, functions, spark};

/// Starts a [`WindowSpec`], as in `Window::partition_by(["shop"]).order_by(["day"])`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Window;

impl Window {
    /// As a bound: the partition's first row.
    pub const UNBOUNDED_PRECEDING: i64 = i64::MIN;
    /// As a bound: the row itself, and in a range also its ties.
    pub const CURRENT_ROW: i64 = 0;
    /// As a bound: the partition's last row.
    pub const UNBOUNDED_FOLLOWING: i64 = i64::MAX;

    /// See [`WindowSpec::partition_by`].
    pub fn partition_by(columns: impl IntoIterator<Item: ColumnOrName>) -> WindowSpec {
        WindowSpec::default().partition_by(columns)
    }

    /// See [`WindowSpec::order_by`].
    pub fn order_by(columns: impl IntoIterator<Item: ColumnOrName>) -> WindowSpec {
        WindowSpec::default().order_by(columns)
    }
}

/// The rows that [`Column::over`] looks at for each row. The default is all rows.
///
/// Each method gives a new window, so that several can start from one.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct WindowSpec(syntax::Window);

impl WindowSpec {
    /// Only the rows that equal the row in these columns.
    pub fn partition_by(&self, columns: impl IntoIterator<Item: ColumnOrName>) -> Self {
        let partition = columns.into_iter().map(ColumnOrName::into_column).collect();
        Self(syntax::Window {
            partition,
            ..self.0.clone()
        })
    }

    /// Orders each partition. Unless bounds are given, an aggregate then sees the rows up to the
    /// row and its ties.
    pub fn order_by(&self, columns: impl IntoIterator<Item: ColumnOrName>) -> Self {
        let order = columns.into_iter().map(ColumnOrName::into_column).collect();
        Self(syntax::Window {
            order,
            ..self.0.clone()
        })
    }

    /// Only the rows from `start` to `end`, counted from the row: -1 is the one before it.
    /// [`Window`] has the bounds that are not numbers.
    pub fn rows_between(&self, start: i64, end: i64) -> Self {
        self.between(false, start, end)
    }

    /// Only the rows whose value in the order lies from `start` to `end` beyond the row's own.
    /// For dates, these are days.
    pub fn range_between(&self, start: i64, end: i64) -> Self {
        self.between(true, start, end)
    }

    fn between(&self, is_range: bool, start: i64, end: i64) -> Self {
        let frame = Some(Frame {
            is_range,
            start: bound(start),
            end: bound(end),
        });
        Self(syntax::Window {
            frame,
            ..self.0.clone()
        })
    }
}

fn bound(offset: i64) -> Bound {
    let is_unbounded = [Window::UNBOUNDED_PRECEDING, Window::UNBOUNDED_FOLLOWING].contains(&offset);
    let distance = (!is_unbounded).then(|| match i32::try_from(offset.abs()) {
        Ok(int) => functions::lit(int),
        Err(_) => functions::lit(offset.abs()),
    });
    match offset.cmp(&0) {
        Ordering::Less => Bound::Preceding(distance),
        Ordering::Equal => Bound::CurrentRow,
        Ordering::Greater => Bound::Following(distance),
    }
}

impl Column {
    /// Computes an aggregate, or a function such as `row_number`, for each row from the rows of its
    /// window. It may stand in `select` and `with_column`, and has Spark's meaning in any dialect.
    pub fn over(self, window: &WindowSpec) -> Self {
        match invocation(&self) {
            Some(call) if call.over.is_none() => {
                let over = Some(Over::Window(window.0.clone()));
                Invocation { over, ..call }.column()
            }
            _ => Node::Mistake(
                "`.over(…)` must directly follow an aggregate or a window function, once",
            )
            .column(),
        }
    }
}

fn invocation(column: &Column) -> Option<Invocation> {
    match &*column.0 {
        Node::Sql(text) => invocation(&syntax::expression(text).ok()?),
        _ => spark::invocation(column).map(Cow::into_owned),
    }
}
