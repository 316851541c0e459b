//! Applies lambdas to the items of a whole batch of rows at once.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Int32Array, UInt32Array};
use datafusion::arrow::compute::{concat, take};
use datafusion::arrow::datatypes::{DataType, Int32Type};
use datafusion::common::exec_err;

use super::choice::bytes_at;
use crate::error::EngineResult;
use crate::semantics::arrays::Items;
use crate::semantics::cast_array;
use crate::spark::kit::Lambda;

/// The other columns that a lambda reads are copied for each item, this much at a time.
const MOST_COPIED_BYTES: usize = 16 << 20;

/// A lambda, with the values that it takes from the rows of one batch.
pub struct Closure<'c> {
    pub lambda: &'c Lambda,
    pub captured: &'c [ArrayRef],
    /// What its results are cast to.
    pub kind: &'c DataType,
}

impl Closure<'_> {
    /// `rows` says which row each set of arguments belongs to.
    pub fn apply(&self, arguments: &[ArrayRef], rows: &UInt32Array) -> EngineResult<ArrayRef> {
        let count = rows.len();
        let copied: usize = self
            .captured
            .iter()
            .map(|column| bytes_at(column, rows))
            .sum();
        if count <= 1 || copied <= MOST_COPIED_BYTES {
            let results = self.lambda.apply(arguments, self.captured, Some(rows))?;
            return cast_array(&results, self.kind, self.lambda.text());
        }
        let part = |start, length| {
            let arguments: Vec<_> = arguments
                .iter()
                .map(|argument| argument.slice(start, length))
                .collect();
            self.apply(&arguments, &rows.slice(start, length))
        };
        Ok(concat(&[
            &part(0, count / 2)?,
            &part(count / 2, count - count / 2)?,
        ])?)
    }

    /// With each item and its index, or with each key and its value.
    pub fn on_each(&self, lists: &Items, is_map: bool) -> EngineResult<ArrayRef> {
        let arguments = match is_map {
            true => [lists.field(0).values, lists.field(1).values],
            false => [Arc::clone(&lists.values), indices(lists)],
        };
        self.apply(&arguments, &lists.rows())
    }
}

/// For each item, its index in its row.
pub fn indices(lists: &Items) -> ArrayRef {
    Arc::new(Int32Array::from_iter_values(
        lists
            .ranges()
            .flatten()
            .flat_map(|items| 0..items.len() as i32),
    ))
}

fn positions(places: impl IntoIterator<Item = usize>) -> UInt32Array {
    UInt32Array::from_iter_values(places.into_iter().map(|place| place as u32))
}

fn items_at(lists: &Items, places: impl IntoIterator<Item = usize>) -> EngineResult<ArrayRef> {
    Ok(take(&lists.values, &positions(places), None)?)
}

/// The rows that are not null, and their items.
fn valid_rows(lists: &Items) -> Vec<(usize, Range<usize>)> {
    lists
        .ranges()
        .enumerate()
        .filter_map(|(row, items)| Some((row, items?)))
        .collect()
}

pub fn filter(lists: &Items, is_map: bool, condition: &Closure<'_>) -> EngineResult<Items> {
    let verdicts = condition.on_each(lists, is_map)?;
    let verdicts = verdicts.as_boolean();
    lists.retain(|item| verdicts.is_valid(item) && verdicts.value(item))
}

/// `exists` if the `decisive` verdict is true, and `forall` if it is false.
pub fn quantify(lists: &Items, condition: &Closure<'_>, decisive: bool) -> EngineResult<ArrayRef> {
    let mut answers: Vec<_> = lists
        .ranges()
        .map(|items| items.map(|_| !decisive))
        .collect();
    let mut note = |rows: &UInt32Array, verdicts: ArrayRef| {
        for (&row, verdict) in rows.values().iter().zip(verdicts.as_boolean()) {
            let answer = &mut answers[row as usize];
            if *answer != Some(decisive) && verdict != Some(!decisive) {
                *answer = verdict;
            }
        }
    };
    let owners = lists.rows();
    if let Ok(verdicts) = condition.apply(&[Arc::clone(&lists.values)], &owners) {
        note(&owners, verdicts);
        return Ok(Arc::new(BooleanArray::from(answers)));
    }
    // The item that failed may come after a decisive one, where Spark has stopped.
    let mut open = valid_rows(lists);
    open.retain(|(_, items)| !items.is_empty());
    while !open.is_empty() {
        let rows = positions(open.iter().map(|(row, _)| *row));
        let items = items_at(lists, open.iter_mut().filter_map(|(_, items)| items.next()))?;
        let verdicts = condition.apply(&[items], &rows)?;
        let mut each = verdicts.as_boolean().iter();
        open.retain(|(_, items)| each.next() != Some(Some(decisive)) && !items.is_empty());
        note(&rows, verdicts);
    }
    Ok(Arc::new(BooleanArray::from(answers)))
}

/// Merges every row's first item, then every row's second, and so on.
pub fn aggregate(
    lists: &Items,
    starts: &ArrayRef,
    merge: &Closure<'_>,
    finish: Option<&Closure<'_>>,
) -> EngineResult<ArrayRef> {
    // With the longest first, the rows that have items left are always at the front.
    let mut open = valid_rows(lists);
    open.sort_by_key(|(_, items)| Reverse(items.len()));
    let rows = positions(open.iter().map(|(row, _)| *row));
    let (mut states, mut done) = (take(starts, &rows, None)?, Vec::new());
    loop {
        let count = open.partition_point(|(_, items)| !items.is_empty());
        if count < states.len() {
            // A slice would keep the states of all rows alive.
            done.push(take(&states, &positions(count..states.len()), None)?);
        }
        let items = items_at(
            lists,
            open[..count]
                .iter_mut()
                .filter_map(|(_, items)| items.next()),
        )?;
        states = merge.apply(&[states.slice(0, count), items], &rows.slice(0, count))?;
        if count == 0 {
            break;
        }
    }
    let parts: Vec<&dyn Array> = [&states]
        .into_iter()
        .chain(done.iter().rev())
        .map(AsRef::as_ref)
        .collect();
    let mut results = concat(&parts)?;
    if let Some(finish) = finish {
        results = finish.apply(&[results], &rows)?;
    }
    let mut places = vec![None; lists.row_count()];
    for (place, (row, _)) in open.iter().enumerate() {
        places[*row] = Some(place);
    }
    lists.with_values(results).pick(|row, _| Ok(places[row]))
}

/// Two sorted runs of one row, and where their next item goes.
struct Merge {
    row: usize,
    earlier: Range<usize>,
    later: Range<usize>,
    target: usize,
}

/// A merge sort in which all merges of one width advance together. As in Java, an item overtakes
/// an earlier one only if comparing it with that one gives a negative number.
pub fn sort(lists: &Items, compare: &Closure<'_>) -> EngineResult<Items> {
    let rows = valid_rows(lists);
    let longest = rows.iter().map(|(_, items)| items.len()).max().unwrap_or(0);
    let mut order: Vec<_> = (0..lists.values.len()).collect();
    for width in (0..usize::BITS)
        .map(|level| 1 << level)
        .take_while(|&width| width < longest)
    {
        let mut merges = Vec::new();
        for (row, items) in rows.iter().cloned() {
            merges.extend(items.clone().step_by(2 * width).map(|start| {
                let [middle, end] = [width, 2 * width].map(|length| items.end.min(start + length));
                Merge {
                    row,
                    earlier: start..middle,
                    later: middle..end,
                    target: start,
                }
            }));
        }
        order = merged(lists, compare, &order, merges)?;
    }
    Ok(lists.with_values(items_at(lists, order)?))
}

fn merged(
    lists: &Items,
    compare: &Closure<'_>,
    order: &[usize],
    mut merges: Vec<Merge>,
) -> EngineResult<Vec<usize>> {
    let mut sorted = order.to_vec();
    loop {
        for merge in merges.extract_if(.., |merge| {
            merge.earlier.is_empty() || merge.later.is_empty()
        }) {
            for (target, source) in (merge.target..).zip(merge.earlier.chain(merge.later)) {
                sorted[target] = order[source];
            }
        }
        if merges.is_empty() {
            return Ok(sorted);
        }
        let later = items_at(lists, merges.iter().map(|merge| order[merge.later.start]))?;
        let earlier = items_at(lists, merges.iter().map(|merge| order[merge.earlier.start]))?;
        let signs = compare.apply(
            &[later, earlier],
            &positions(merges.iter().map(|merge| merge.row)),
        )?;
        for (merge, sign) in merges.iter_mut().zip(signs.as_primitive::<Int32Type>()) {
            let run = match sign {
                Some(..0) => &mut merge.later,
                Some(_) => &mut merge.earlier,
                None => return exec_err!("a comparator must give a number, and not null"),
            };
            sorted[merge.target] = order[run.start];
            run.start += 1;
            merge.target += 1;
        }
    }
}
