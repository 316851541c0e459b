//! A function from a Rust closure over one row's values. A null among them makes the result null.

use std::marker::PhantomData;
use std::slice;
use std::sync::Arc;

use datafusion::arrow::array::{
    Array, ArrayRef, AsArray, BinaryArray, BooleanArray, Decimal128Array, Float32Array,
    Float64Array, Int8Array, Int16Array, Int32Array, Int64Array, ListArray, ListBuilder,
    StringArray, StringBuilder,
};
use datafusion::arrow::buffer::{NullBuffer, ScalarBuffer};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::DataType;
use datafusion::common::internal_datafusion_err;
use datafusion::logical_expr::Expr;
use sparkle_runtime::Result;

use super::Call;
use crate::error::{EngineResult, carried, invalid_data, within};
use crate::semantics::Operand;
use crate::semantics::arrays::relabelled;
use crate::spark::typed::Typed;
use crate::types;

/// An argument that a closure gets as a `T`.
pub struct Argument<T: ?Sized> {
    pub expr: Expr,
    value: PhantomData<fn(&T)>,
}

/// An argument that a closure gets as an `Option`, so that it sees nulls.
pub struct OrNull<T: ?Sized>(Argument<T>);

impl<T: ?Sized> Argument<T> {
    pub fn or_null(self) -> OrNull<T> {
        OrNull(self)
    }
}

impl Typed {
    /// `T` must fit the type: `i32` for a date's days, `i64` for a timestamp's microseconds, `i128`
    /// for a decimal's units, `ListArray` for an array's items.
    pub fn read_as<T: Input + ?Sized>(self) -> Argument<T> {
        Argument {
            expr: self.expr,
            value: PhantomData,
        }
    }
}

macro_rules! arguments {
    ($($method:ident $value:ty = $kind:expr;)*) => {$(
        pub fn $method(&self, index: usize) -> Result<Argument<$value>> {
            self.cast(index, &$kind).map(Typed::read_as)
        }
    )*};
}

impl Call<'_> {
    // Each takes an argument with Spark's implicit cast.
    arguments! {
        text str = DataType::Utf8;
        bytes [u8] = DataType::Binary;
        boolean bool = DataType::Boolean;
        int i32 = DataType::Int32;
        long i64 = DataType::Int64;
        double f64 = DataType::Float64;
        date i32 = DataType::Date32;
        timestamp i64 = types::timestamp();
    }

    /// Computes each row from `inputs`: an argument, or a tuple of them, of which the last may be a `Vec`.
    pub fn rows<A: Inputs, R: Output>(
        &self,
        inputs: A,
        compute: impl for<'v> Fn(A::Values<'v>) -> Result<R> + Send + Sync + 'static,
    ) -> Result<Expr> {
        self.rows_as(R::kind(), inputs, compute)
    }

    /// Like `rows`, for a result such as a date, whose type `R` does not tell.
    pub fn rows_as<A: Inputs, R: Output>(
        &self,
        kind: DataType,
        inputs: A,
        compute: impl for<'v> Fn(A::Values<'v>) -> Result<R> + Send + Sync + 'static,
    ) -> Result<Expr> {
        let (mut exprs, name, routine) =
            (Vec::new(), self.name.to_owned(), self.routine(kind.clone()));
        inputs.add_to(&mut exprs);
        let routine = if R::IS_NULLABLE {
            routine.nullable(true)
        } else {
            routine
        };
        Ok(routine.of_operands(exprs, move |operands, rows| {
            let reader = A::reader(&mut operands.iter())?;
            let results = R::gather(rows, &mut |row| {
                A::read(&reader, row).map(&compute).transpose()
            });
            labelled(results, &kind, &name)
        }))
    }
}

fn labelled(results: Result<ArrayRef>, kind: &DataType, name: &str) -> EngineResult<ArrayRef> {
    let results = results.map_err(|error| carried(within(format_args!("in {name}"), error)))?;
    if kind.is_primitive() {
        relabelled(&results, kind)
    } else {
        Ok(results)
    }
}

pub trait Input: 'static {
    type Store;
    type Value<'v>;

    fn store(array: &ArrayRef) -> EngineResult<Self::Store>;

    fn value(store: &Self::Store, row: usize) -> Self::Value<'_>;
}

macro_rules! inputs {
    ($($input:ty: $store:ty = |$array:ident| $read:expr => $value:ty;)*) => {$(
        impl Input for $input {
            type Store = $store;
            type Value<'v> = $value;

            fn store($array: &ArrayRef) -> EngineResult<$store> {
                Ok($read.clone())
            }

            fn value(store: &$store, row: usize) -> Self::Value<'_> {
                store.value(row)
            }
        }
    )*};
}

inputs! {
    str: StringArray = |array| cast(array, &DataType::Utf8)?.as_string::<i32>() => &'v str;
    [u8]: BinaryArray = |array| array.as_binary::<i32>() => &'v [u8];
    bool: BooleanArray = |array| array.as_boolean() => bool;
    ListArray: ListArray = |array| array.as_list::<i32>() => ArrayRef;
}

/// One argument's values in a batch.
pub struct Cells<S> {
    store: S,
    nulls: Option<NullBuffer>,
    /// Maps each row to the first for a constant.
    mask: usize,
}

pub trait Inputs: 'static {
    type Reader;
    type Values<'v>;

    fn add_to(self, exprs: &mut Vec<Expr>);

    fn reader(operands: &mut slice::Iter<Operand>) -> EngineResult<Self::Reader>;

    /// `None` makes the row's result null.
    fn read(reader: &Self::Reader, row: usize) -> Option<Self::Values<'_>>;
}

impl<T: Input + ?Sized> Inputs for Argument<T> {
    type Reader = Cells<T::Store>;
    type Values<'v> = T::Value<'v>;

    fn add_to(self, exprs: &mut Vec<Expr>) {
        exprs.push(self.expr);
    }

    fn reader(operands: &mut slice::Iter<Operand>) -> EngineResult<Self::Reader> {
        let operand = operands
            .next()
            .ok_or_else(|| internal_datafusion_err!("an argument is missing"))?;
        let mask = if operand.is_constant { 0 } else { usize::MAX };
        Ok(Cells {
            store: T::store(&operand.array)?,
            nulls: operand.array.logical_nulls(),
            mask,
        })
    }

    fn read(cells: &Self::Reader, row: usize) -> Option<Self::Values<'_>> {
        let row = row & cells.mask;
        (cells.nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)))
            .then(|| T::value(&cells.store, row))
    }
}

impl<T: Input + ?Sized> Inputs for OrNull<T> {
    type Reader = Cells<T::Store>;
    type Values<'v> = Option<T::Value<'v>>;

    fn add_to(self, exprs: &mut Vec<Expr>) {
        self.0.add_to(exprs);
    }

    fn reader(operands: &mut slice::Iter<Operand>) -> EngineResult<Self::Reader> {
        Argument::<T>::reader(operands)
    }

    fn read(cells: &Self::Reader, row: usize) -> Option<Self::Values<'_>> {
        Some(Argument::<T>::read(cells, row))
    }
}

impl<A: Inputs> Inputs for Vec<A> {
    type Reader = Vec<A::Reader>;
    type Values<'v> = Vec<A::Values<'v>>;

    fn add_to(self, exprs: &mut Vec<Expr>) {
        for input in self {
            input.add_to(exprs);
        }
    }

    fn reader(operands: &mut slice::Iter<Operand>) -> EngineResult<Self::Reader> {
        std::iter::from_fn(|| (operands.len() > 0).then(|| A::reader(operands))).collect()
    }

    fn read(readers: &Self::Reader, row: usize) -> Option<Self::Values<'_>> {
        readers.iter().map(|reader| A::read(reader, row)).collect()
    }
}

macro_rules! tuples {
    ($(($($input:ident $place:tt),+))*) => {$(
        impl<$($input: Inputs),+> Inputs for ($($input,)+) {
            type Reader = ($($input::Reader,)+);
            type Values<'v> = ($($input::Values<'v>,)+);

            fn add_to(self, exprs: &mut Vec<Expr>) {
                $(self.$place.add_to(exprs);)+
            }

            fn reader(operands: &mut slice::Iter<Operand>) -> EngineResult<Self::Reader> {
                Ok(($($input::reader(operands)?,)+))
            }

            fn read(readers: &Self::Reader, row: usize) -> Option<Self::Values<'_>> {
                Some(($($input::read(&readers.$place, row)?,)+))
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}

type Results<'r, R> = &'r mut dyn FnMut(usize) -> Result<Option<R>>;

pub trait Output: Sized {
    const IS_NULLABLE: bool = false;

    fn kind() -> DataType;

    fn gather(rows: usize, results: Results<Self>) -> Result<ArrayRef>;
}

impl<R: Output> Output for Option<R> {
    const IS_NULLABLE: bool = true;

    fn kind() -> DataType {
        R::kind()
    }

    fn gather(rows: usize, results: Results<Self>) -> Result<ArrayRef> {
        R::gather(rows, &mut |row| results(row).map(Option::flatten))
    }
}

/// Arrow's offsets have 32 bits, and its builders panic beyond them.
pub fn check_batch_size(bytes: usize) -> Result<()> {
    match i32::try_from(bytes) {
        Ok(_) => Ok(()),
        Err(_) => Err(invalid_data(
            "the results for one batch of rows are longer than 2 GiB",
        )),
    }
}

impl Output for Vec<String> {
    fn kind() -> DataType {
        types::list_of(DataType::Utf8, false)
    }

    fn gather(rows: usize, results: Results<Self>) -> Result<ArrayRef> {
        let mut lists = ListBuilder::new(StringBuilder::new());
        for row in 0..rows {
            let texts = results(row)?;
            let added: usize = texts.iter().flatten().map(String::len).sum();
            check_batch_size(lists.values().values_slice().len() + added)?;
            lists.append_option(texts.map(|texts| texts.into_iter().map(Some)));
        }
        Ok(Arc::new(lists.finish()))
    }
}

macro_rules! outputs {
    ($($output:ty: $array:ty = $kind:expr;)*) => {$(
        impl Output for $output {
            fn kind() -> DataType {
                $kind
            }

            fn gather(rows: usize, results: Results<Self>) -> Result<ArrayRef> {
                Ok(Arc::new((0..rows).map(results).collect::<Result<$array>>()?))
            }
        }
    )*};
}

outputs! {
    bool: BooleanArray = DataType::Boolean;
}

macro_rules! sized_outputs {
    ($($output:ty: $array:ty = $kind:expr;)*) => {$(
        impl Output for $output {
            fn kind() -> DataType {
                $kind
            }

            fn gather(rows: usize, results: Results<Self>) -> Result<ArrayRef> {
                let mut bytes = 0;
                let checked = (0..rows).map(|row| {
                    let result = results(row)?;
                    bytes += result.as_ref().map_or(0, Self::len);
                    check_batch_size(bytes).map(|()| result)
                });
                Ok(Arc::new(checked.collect::<Result<$array>>()?))
            }
        }
    )*};
}

sized_outputs! {
    String: StringArray = DataType::Utf8;
    Vec<u8>: BinaryArray = DataType::Binary;
}

macro_rules! numbers {
    ($($number:ty: $array:ty = $kind:expr;)*) => {$(
        outputs! { $number: $array = $kind; }

        impl Input for $number {
            type Store = ScalarBuffer<$number>;
            type Value<'v> = $number;

            fn store(array: &ArrayRef) -> EngineResult<Self::Store> {
                let own = relabelled(array, &$kind)?;
                let own = own.as_any().downcast_ref::<$array>();
                let own = own.filter(|_| array.data_type().primitive_width() == Some(size_of::<$number>()));
                Ok(own.ok_or_else(|| internal_datafusion_err!("an argument is read as another type"))?.values().clone())
            }

            fn value(store: &Self::Store, row: usize) -> $number {
                store[row]
            }
        }
    )*};
}

numbers! {
    i8: Int8Array = DataType::Int8;
    i16: Int16Array = DataType::Int16;
    i32: Int32Array = DataType::Int32;
    i64: Int64Array = DataType::Int64;
    i128: Decimal128Array = DataType::Decimal128(38, 0);
    f32: Float32Array = DataType::Float32;
    f64: Float64Array = DataType::Float64;
}
