//! What a file's cells mean, beyond their own text: the type of each column, the marks for a
//! missing value, the decimal mark and the formats of dates.

use std::sync::{Arc, OnceLock};

use super::dialect::Dialect;
use super::number::Decimal;
use super::options::CsvOptions;
use super::probe::{CellType, ColumnType, Example};
use super::sample::SampleRecord;
use super::schema::{ColumnChoice, RowSchema};
use crate::io::dates::{DateFormats, Evidence};
use crate::io::known_types::KnownType;
use crate::io::nulls::{USUAL_NULLS, is_usual_null};
use crate::record::table::{Scalar, Type};

/// Each column that is taken in order costs a row of all those before it.
const MOST_PROBED: usize = 256;

/// The rules for the values of one file.
#[derive(Clone, Debug)]
pub struct ValueRules {
    /// A list can be longer, and has one type throughout.
    types: Vec<ColumnType>,
    /// The open columns in which a comma sets items apart.
    lists: Vec<usize>,
    null_values: Option<Vec<String>>,
    /// For each byte, whether a cell that starts with it can be missing.
    pub may_be_missing: [bool; 256],
    /// The columns that need a value, and would take one of `null_values` for it.
    pub guarded: Vec<usize>,
    pub date_formats: DateFormats,
    /// One for each of `types`, filled when it is first needed.
    day_orders: Arc<[OnceLock<Evidence>]>,
}

impl CellType {
    fn is_number(self) -> bool {
        matches!(
            self,
            Self::Integer | Self::Float | Self::Known(KnownType::Decimal)
        )
    }

    /// Whether no word is one of its values, so that `NA` can only mean that there is none.
    fn is_never_text(self) -> bool {
        matches!(
            self,
            Self::Integer | Self::Float | Self::Boolean | Self::Known(_)
        )
    }
}

impl ValueRules {
    /// For columns of which nothing is known yet.
    pub fn new(options: &CsvOptions) -> Self {
        Self::of_types(options, vec![ColumnType::default()])
    }

    pub fn of_types(options: &CsvOptions, types: Vec<ColumnType>) -> Self {
        let mut may_be_missing = std::array::from_fn(|byte| byte <= usize::from(b' '));
        let mut starts_null = |first: u8| may_be_missing[usize::from(first)] = true;
        let own = || options.null_values.iter().flatten();
        own()
            .filter_map(|null| null.bytes().next())
            .for_each(&mut starts_null);
        if options.null_values.is_none()
            && types
                .iter()
                .any(|column| column.is_optional && column.cell.is_never_text())
        {
            for first in USUAL_NULLS.map(|null| null.as_bytes()[0]) {
                starts_null(first.to_ascii_lowercase());
                starts_null(first.to_ascii_uppercase());
            }
        }
        let could_be_value = own()
            .any(|null| null.contains(|c: char| c.is_ascii_digit()) || null.parse::<f64>().is_ok());
        let is_guarded = |&column: &usize| {
            could_be_value && !types[column].is_optional && types[column].cell.is_never_text()
        };
        Self {
            lists: Vec::new(),
            null_values: options.null_values.clone(),
            may_be_missing,
            guarded: (0..types.len()).filter(is_guarded).collect(),
            date_formats: options.date_formats.clone(),
            day_orders: types.iter().map(|_| OnceLock::new()).collect(),
            types,
        }
    }

    /// The position in `types` that stands for `column`.
    pub fn slot(&self, column: usize) -> usize {
        column.min(self.types.len() - 1)
    }

    pub fn type_of(&self, column: usize) -> ColumnType {
        self.types[self.slot(column)]
    }

    pub fn has_decimal_type(&self) -> bool {
        (self.types.iter()).any(|column| column.cell == CellType::Known(KnownType::Decimal))
    }

    pub fn holds_lists(&self, column: usize) -> bool {
        self.lists.contains(&column)
    }

    /// Whether `text` marks a missing value, where one is allowed in `column`.
    pub fn is_null(&self, column: usize, text: &str) -> bool {
        let cell = self.type_of(column).cell;
        match &self.null_values {
            Some(own) if cell.is_number() => {
                let text = without_zero_fraction(text);
                own.iter().any(|null| without_zero_fraction(null) == text)
            }
            Some(own) => own.iter().any(|null| null == text),
            None => cell.is_never_text() && is_usual_null(text, cell == CellType::Float),
        }
    }

    pub fn day_order(&self, column: usize) -> &OnceLock<Evidence> {
        &self.day_orders[self.slot(column)]
    }

    /// For cells that are in no file, and so must each show their own order.
    pub fn forgo_day_orders(&self) {
        self.day_orders
            .iter()
            .for_each(|order| _ = order.set(Ok(None)));
    }
}

/// The first records of a file that follow its header.
#[derive(Clone, Copy)]
pub struct SampledValues<'s> {
    pub text: &'s str,
    pub records: &'s [SampleRecord],
}

impl<'s> SampledValues<'s> {
    /// Gives `dialect`, whose columns are known, its rules and its decimal mark.
    pub fn complete(self, dialect: &mut Dialect, options: &CsvOptions, row: &RowSchema) {
        dialect.values = ValueRules::of_types(options, self.types(dialect, row));
        let is_open = |&column: &usize| dialect.values.type_of(column).cell == CellType::Open;
        let holds_lists = |&column: &usize| self.cells(column).any(is_list);
        dialect.values.lists = (0..dialect.columns.len())
            .filter(is_open)
            .filter(holds_lists)
            .collect();
        dialect.decimal = options.decimal().unwrap_or_else(|| self.decimal(dialect));
    }

    fn cells(self, column: usize) -> impl Iterator<Item = &'s str> {
        (self.records.iter())
            .filter_map(move |record| Some(record.cells.get(column)?.raw(self.text)))
    }

    fn types(self, dialect: &Dialect, row: &RowSchema) -> Vec<ColumnType> {
        let keys = || dialect.columns.iter().map(|column| &*column.key);
        let examples = || -> Vec<Example<'_>> {
            let example = |column| {
                self.cells(column)
                    .find(|text| !text.is_empty())
                    .unwrap_or("")
            };
            keys().zip((0..).map(example)).collect()
        };
        let mut types = match (&row.choice, &row.cells) {
            (ColumnChoice::Struct(_), _) if dialect.is_by_name => {
                keys().map(|key| row.probe.field(key)).collect()
            }
            (ColumnChoice::Struct(fields), _)
                if fields.iter().all(|field| is_one_cell(&field.kind)) =>
            {
                fields
                    .iter()
                    .map(|field| row.probe.field(field.names[0]))
                    .collect()
            }
            _ if dialect.is_by_name => row.probe.by_name(&examples()),
            (ColumnChoice::Sequence(Some(_)), None) => row.probe.in_order(&[("", "")]),
            _ => row
                .probe
                .in_order(&examples()[..dialect.columns.len().min(MOST_PROBED)]),
        };
        if types.is_empty() {
            types.push(ColumnType::default());
        }
        types
    }

    fn decimal(self, dialect: &Dialect) -> Decimal {
        let (mut has_points, mut has_commas) = (false, false);
        // Spreadsheets use semicolons where the comma is the decimal mark.
        let has_semicolons = dialect.syntax.delimiter == b';';
        for record in self.records {
            for (column, cell) in record.cells.iter().enumerate() {
                let text = cell.raw(self.text);
                if has_points && !text.contains(',') {
                    continue;
                }
                let counts = match (dialect.kind_of(column), dialect.values.type_of(column).cell) {
                    (Some(Scalar::Number), _) => true,
                    (None, CellType::Open) => {
                        !dialect.values.holds_lists(column)
                            && is_sign_in_open_column(text, has_semicolons)
                    }
                    (_, cell) => cell.is_number(),
                };
                match Decimal::shown_by(if counts { text } else { "" }) {
                    Some(Decimal::Point) => has_points = true,
                    Some(_) => has_commas = true,
                    None => {}
                }
            }
        }
        match (has_points, has_commas) {
            (true, false) => Decimal::Point,
            (false, true) => Decimal::Comma,
            (false, false) if !has_semicolons || dialect.width == 1 => Decimal::ProbablyPoint,
            _ => Decimal::Unknown,
        }
    }
}

/// `-999` for `-999.0`. Three zeros may be thousands.
fn without_zero_fraction(text: &str) -> &str {
    let to_mark = text.trim_end_matches('0');
    let is_fraction = !matches!(text.len() - to_mark.len(), 0 | 3);
    (to_mark.strip_suffix(['.', ',']))
        .filter(|whole| is_fraction && whole.ends_with(|last: char| last.is_ascii_digit()))
        .unwrap_or(text)
}

fn is_one_cell(kind: &Type) -> bool {
    kind.scalar().is_some() || *kind.required() == Type::Unknown
}

/// Where any text may stand, `192.168.100.200` is no sign of decimal commas, and `38,40` is one
/// only between semicolons.
fn is_sign_in_open_column(text: &str, has_semicolons: bool) -> bool {
    match (text.matches('.').count(), text.matches(',').count()) {
        (0, 1) => has_semicolons,
        (points, commas) => points < 2 && commas < 2,
    }
}

/// Whether `text` is like `38,40,42`, and so cannot be one number.
fn is_list(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
        && text
            .bytes()
            .all(|byte| matches!(byte, b'0'..=b'9' | b',' | b' '))
        && text.contains(',')
        && !Decimal::is_number(text)
}
