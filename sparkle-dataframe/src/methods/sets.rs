//! Intersections, differences, and unions that match columns by name.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, ListArray, StructArray, new_null_array};
use datafusion::arrow::datatypes::{DataType, Field, FieldRef, Fields};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::lit;
use sparkle_runtime::Result;

use crate::error::{EngineResult, Explain, invalid_argument, quoted};
use crate::relational::SetOperation;
use crate::resolve::Resolved;
use crate::scope::is_same_name;
use crate::semantics::Routine;
use crate::{DataFrame, types};

macro_rules! set_operations {
    ($($(#[$doc:meta])* $method:ident $operation:ident $is_all:literal)*) => {$(
        $(#[$doc])*
        /// Columns are matched by position, and null equals null.
        ///
        /// # Errors
        /// As for [`union`](Self::union).
        pub fn $method(&self, other: &Self) -> Result<Self> {
            self.combined(SetOperation::$operation, $is_all, std::slice::from_ref(other))
        }
    )*};
}

impl DataFrame {
    set_operations! {
        /// The rows that both frames have, each once.
        intersect Intersect false
        /// The rows that both frames have, each as often as the frame that has fewer of it.
        intersect_all Intersect true
        /// The rows that `other` lacks, each once.
        except Except false
        /// The rows that are left when each row of `other` has removed one that equals it.
        except_all Except true
    }

    /// The rows of both frames. Columns, and the fields of structs, are matched by name.
    ///
    /// With `allow_missing_columns`, one that a frame lacks is null in its rows, and those that
    /// only `other` has come last.
    ///
    /// # Errors
    /// If a name repeats, a column is missing where none may be, or types cannot be mixed.
    pub fn union_by_name(&self, other: &Self, allow_missing_columns: bool) -> Result<Self> {
        let (ours, theirs) = (self.arrow_schema(), other.arrow_schema());
        let pairs = paired(ours.fields(), theirs.fields(), allow_missing_columns)?;
        let ours = self.arranged(pairs.iter().map(|[ours, _]| ours))?;
        ours.union(&other.arranged(pairs.iter().map(|[_, theirs]| theirs))?)
    }

    fn arranged<'p>(&self, parts: impl Iterator<Item = &'p Part>) -> Result<Self> {
        let output = |part: &Part| {
            let kind = part.field.data_type();
            let expr = match part.source {
                None => lit(ScalarValue::try_from(kind).explained()?),
                Some(index) if self.plan.schema().field(index).data_type() == kind => {
                    return Ok(Resolved::of(&self.columns[index]));
                }
                Some(index) => {
                    let (part, column) = (part.clone(), self.columns[index].expr());
                    (Routine::new("by_name", kind.clone()))
                        .of_arrays(vec![column], move |arrays| part.arranged(&arrays[0]))
                }
            };
            Ok(Resolved::new(expr, part.field.name()))
        };
        self.project(parts.map(output).collect::<Result<_>>()?)
    }
}

/// How one side gives a column of the union, or a field within one.
#[derive(Clone)]
struct Part {
    field: FieldRef,
    /// Its place in this side's frame or struct, unless it is missing.
    source: Option<usize>,
    /// The fields of a struct, or the item of an array. Empty if the values stay as they are.
    parts: Vec<Part>,
}

impl Part {
    fn missing(field: &Field) -> Self {
        Self {
            field: field.clone().with_nullable(true).into(),
            source: None,
            parts: Vec::new(),
        }
    }

    fn whole(field: &FieldRef, index: usize) -> Self {
        Self {
            field: Arc::clone(field),
            source: Some(index),
            parts: Vec::new(),
        }
    }

    fn made_of(&mut self, parts: Vec<Self>) {
        let kind = match self.field.data_type() {
            DataType::List(_) => DataType::List(Arc::clone(&parts[0].field)),
            _ => DataType::Struct(parts.iter().map(|part| Arc::clone(&part.field)).collect()),
        };
        self.field = Field::clone(&self.field).with_data_type(kind).into();
        self.parts = parts;
    }

    fn arranged(&self, array: &ArrayRef) -> EngineResult<ArrayRef> {
        let nulls = array.nulls().cloned();
        Ok(match self.field.data_type() {
            _ if self.parts.is_empty() => Arc::clone(array),
            DataType::List(item) => {
                let lists = array.as_list::<i32>();
                let items = self.parts[0].arranged(lists.values())?;
                Arc::new(ListArray::try_new(
                    Arc::clone(item),
                    lists.offsets().clone(),
                    items,
                    nulls,
                )?)
            }
            _ => {
                let member = |part: &Self| match part.source {
                    Some(index) => part.arranged(array.as_struct().column(index)),
                    None => Ok(new_null_array(part.field.data_type(), array.len())),
                };
                let members = self.parts.iter().map(member).collect::<EngineResult<_>>()?;
                let fields = self.parts.iter().map(|part| Arc::clone(&part.field));
                Arc::new(StructArray::try_new(fields.collect(), members, nulls)?)
            }
        })
    }
}

fn paired(ours: &Fields, theirs: &Fields, allows_missing: bool) -> Result<Vec<[Part; 2]>> {
    let place = |fields: &Fields, field: &Field| {
        (fields.iter()).position(|own| is_same_name(own.name(), field.name()))
    };
    for fields in [ours, theirs] {
        let mut numbered = fields.iter().enumerate();
        if let Some((_, field)) = numbered.find(|(index, own)| place(fields, own) != Some(*index)) {
            return Err(invalid_argument(format!(
                "union_by_name cannot match {}, since a frame has that name twice",
                quoted(field.name())
            )));
        }
    }
    let missing = |field: &Field| match allows_missing {
        true => Ok(Part::missing(field)),
        false => Err(invalid_argument(format!(
            "union_by_name finds {} in one frame only. One has {}, and the other has {}. Allow \
             missing columns to get nulls",
            quoted(field.name()),
            types::described(ours),
            types::described(theirs)
        ))),
    };
    let mut pairs = Vec::new();
    for (index, field) in ours.iter().enumerate() {
        let own = Part::whole(field, index);
        pairs.push(match place(theirs, field) {
            Some(other) => matched([own, Part::whole(&theirs[other], other)], allows_missing)?,
            None => [own, missing(field)?],
        });
    }
    for (index, field) in theirs.iter().enumerate() {
        if place(ours, field).is_none() {
            pairs.push([missing(field)?, Part::whole(field, index)]);
        }
    }
    Ok(pairs)
}

/// Gives two parts of one name the same spelling, and the same fields within.
fn matched([mut ours, mut theirs]: [Part; 2], allows_missing: bool) -> Result<[Part; 2]> {
    theirs.field = Field::clone(&theirs.field)
        .with_name(ours.field.name())
        .into();
    let pairs = match (ours.field.data_type(), theirs.field.data_type()) {
        (one, other) if one == other => return Ok([ours, theirs]),
        (DataType::Struct(one), DataType::Struct(other)) => paired(one, other, allows_missing)?,
        (DataType::List(one), DataType::List(other)) => {
            vec![matched(
                [Part::whole(one, 0), Part::whole(other, 0)],
                allows_missing,
            )?]
        }
        _ => return Ok([ours, theirs]),
    };
    let (one, other) = pairs.into_iter().map(|[one, other]| (one, other)).unzip();
    ours.made_of(one);
    theirs.made_of(other);
    Ok([ours, theirs])
}
