//! One call of a function: its typed arguments, and the ways to compute its result.

use std::sync::Arc;

use datafusion::arrow::datatypes::DataType;
use datafusion::common::tree_node::TreeNode;
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::logical_expr::{Expr, ExprSchemable, ScalarUDF};
use datafusion::optimizer::analyzer::type_coercion::TypeCoercionRewriter;
use sparkle_runtime::Result;

use super::Lambda;
use super::aggregates::Clauses;
use crate::error::{Explain, invalid_argument, quoted};
use crate::relational;
use crate::scope::is_same_name;
use crate::semantics::Routine;
use crate::spark::analyser::Analyser;
use crate::spark::coercion::{self, Mixing};
use crate::spark::syntax::{Form, Invocation};
use crate::spark::typed::{Typed, texts};

pub struct Call<'a> {
    /// The name or alias that was written, in lower case.
    pub name: &'a str,
    pub arguments: Vec<Typed>,
    pub(super) analyser: Analyser<'a>,
    pub(super) invocation: &'a Invocation,
    pub(super) clauses: Clauses,
    spelling: Option<String>,
    lambdas: Vec<(usize, Lambda)>,
    gives_fields: bool,
}

impl<'a> Call<'a> {
    pub fn new(
        analyser: Analyser<'a>,
        invocation: &'a Invocation,
        arguments: Vec<Typed>,
    ) -> Result<Self> {
        Ok(Self {
            name: &invocation.name,
            arguments,
            analyser,
            invocation,
            clauses: Clauses::new(&analyser, invocation)?,
            spelling: None,
            lambdas: Vec::new(),
            gives_fields: false,
        })
    }

    /// An argument as it was given.
    pub fn argument(&self, index: usize) -> Typed {
        self.arguments[index].clone()
    }

    /// The arguments, with the names that they have as a struct's fields.
    pub fn struct_fields(&self) -> Result<Vec<(String, Typed)>> {
        self.analyser
            .struct_fields(&self.invocation.arguments, self.arguments.clone())
    }

    /// The `a` of an argument that was written as `outer['a']`.
    pub fn literal_key(&self, index: usize) -> Result<Option<String>> {
        match &self.invocation.arguments {
            written if written.len() == self.arguments.len() => {
                self.analyser.literal_key(&written[index])
            }
            _ => Ok(None),
        }
    }

    pub fn kind(&self, index: usize) -> &DataType {
        &self.arguments[index].kind
    }

    /// An argument with Spark's implicit cast to `kind`.
    pub fn cast(&self, index: usize, kind: &DataType) -> Result<Typed> {
        self.argument(index).implicitly(kind)
    }

    /// An argument that keeps its type if it is a number. Text is read as a double.
    pub fn number(&self, index: usize) -> Result<Typed> {
        match self.kind(index) {
            kind if kind.is_numeric() => Ok(self.argument(index)),
            kind if kind.is_string() || kind.is_null() => self.cast(index, &DataType::Float64),
            _ => Err(self.arguments[index].mismatch("a number")),
        }
    }

    /// All arguments in their common type.
    pub fn unified(&self, mixing: Mixing) -> Result<Vec<Typed>> {
        coercion::unified(self.arguments.clone(), mixing)
    }

    /// The value of an argument that must be the same in all rows. It may be null.
    pub fn constant(&self, index: usize, kind: &DataType) -> Result<ScalarValue> {
        let argument = self.cast(index, kind)?.cast(kind);
        (argument.constant()?).ok_or_else(|| {
            invalid_argument(format!("{} must be a constant", quoted(&argument.text)))
        })
    }

    pub fn constant_text(&self, index: usize) -> Result<Option<String>> {
        Ok(self
            .constant(index, &DataType::Utf8)?
            .try_as_str()
            .flatten()
            .map(str::to_owned))
    }

    /// A constant `true` or `false`.
    pub fn flag(&self, index: usize) -> Result<bool> {
        match self.constant(index, &DataType::Boolean)? {
            ScalarValue::Boolean(Some(flag)) => Ok(flag),
            _ => Err(self.arguments[index].mismatch("true or false")),
        }
    }

    /// Supplies the argument at `index` if the call ends before it. As in Spark, it shows in the name.
    pub fn default(&mut self, index: usize, value: impl Into<ScalarValue>) -> Result<()> {
        if self.arguments.len() == index {
            self.arguments.push(Typed::literal(value.into())?);
        }
        Ok(())
    }

    /// Sets the column's name, where Spark's is not `name(arguments)`.
    pub fn spell(&mut self, text: String) {
        self.spelling = Some(text);
    }

    pub fn spell_in_capitals(&mut self) {
        self.spell(format!(
            "{}({})",
            self.name.to_uppercase(),
            self.argument_texts()
        ));
    }

    /// The arguments' names, between commas.
    pub fn argument_texts(&self) -> String {
        let distinct = if self.invocation.is_distinct {
            "DISTINCT "
        } else {
            ""
        };
        format!("{distinct}{}", texts(&self.arguments))
    }

    /// The columns that the arguments can refer to, for asking an expression's type or nullability.
    pub fn schema(&self) -> &DFSchema {
        self.analyser.schema
    }

    pub fn is_nullable(&self, value: &Typed) -> Result<bool> {
        value.expr.nullable(self.schema()).explained()
    }

    /// A part of the result, to hand to an operator or to `apply`.
    pub fn typed(&self, expr: Expr) -> Result<Typed> {
        self.analyser.typed(expr, self.name.to_owned())
    }

    /// Calls another function of the table.
    pub fn apply(&self, name: &str, arguments: Vec<Typed>) -> Result<Typed> {
        self.analyser.apply(name, arguments)
    }

    /// Calls a function of DataFusion's or datafusion-spark's.
    pub fn engine(&self, function: Arc<ScalarUDF>, arguments: Vec<Expr>) -> Result<Expr> {
        let coerced = function
            .call(arguments)
            .rewrite(&mut TypeCoercionRewriter::new(self.schema()));
        Ok(coerced.explained()?.data)
    }

    /// Describes a closure over whole arrays, which may fail. It may capture the call's constant
    /// arguments, their types and its lambdas, and whatever follows from those.
    pub fn routine(&self, kind: DataType) -> Routine {
        let constants = self.arguments.iter().map(|argument| match &argument.expr {
            constant @ Expr::Literal(..) => constant.clone(),
            _ => Expr::default(),
        });
        let details = constants.chain(self.lambdas.iter().map(|(_, lambda)| lambda.body()));
        details.fold(Routine::fallible(self.name, kind), Routine::detail)
    }

    /// For a result that uses the argument at `index` twice, where a random one must be drawn once.
    pub fn once(&self, index: usize, build: &dyn Fn(Typed) -> Result<Typed>) -> Result<Expr> {
        let argument = self.argument(index);
        if !argument.expr.is_volatile() {
            return Ok(build(argument)?.expr);
        }
        let body = Lambda::new(
            &self.analyser,
            &[(String::new(), argument.kind)],
            &|inner| build(inner.variables[inner.variables.len() - 1].clone()),
        )?;
        let routine = self
            .routine(body.kind().clone())
            .nullable(true)
            .detail(body.body());
        let arguments = [&[argument.expr], body.captured()].concat();
        Ok(routine.of_arrays(arguments, move |arrays| {
            body.apply(&arrays[..1], &arrays[1..], None)
        }))
    }

    /// The number of parameters of the argument at `index`, if that is a lambda.
    pub fn lambda_arity(&self, index: usize) -> Option<usize> {
        match self.invocation.arguments.get(index).and_then(Form::of) {
            Some(Form::Lambda(names, _)) => Some(names.len()),
            _ => None,
        }
    }

    /// Types the lambda at `index`, whose parameters get values of `kinds`. It may ignore all but
    /// the first `least`.
    pub fn lambda(&mut self, index: usize, kinds: &[DataType], least: usize) -> Result<Lambda> {
        let Some(Form::Lambda(names, body)) =
            self.invocation.arguments.get(index).and_then(Form::of)
        else {
            return Err(self.arguments[index].mismatch("a lambda"));
        };
        if !(least..=kinds.len()).contains(&names.len()) {
            return Err(invalid_argument(format!(
                "a lambda cannot take {} parameters here",
                names.len()
            )));
        }
        if (1..names.len()).any(|at| {
            names[..at]
                .iter()
                .any(|name| is_same_name(name, &names[at]))
        }) {
            return Err(invalid_argument(
                "a lambda's parameters must have different names",
            ));
        }
        let unnamed = std::iter::repeat(String::new());
        let parameters: Vec<_> = names
            .iter()
            .cloned()
            .chain(unnamed)
            .zip(kinds.iter().cloned())
            .collect();
        let lambda = Lambda::new(&self.analyser, &parameters, &|inner| inner.value(body))?;
        self.arguments[index].text = format!(
            "lambdafunction({}{})",
            lambda.text(),
            ", namedlambdavariable()".repeat(names.len())
        );
        self.lambdas.push((index, lambda.clone()));
        Ok(lambda)
    }

    /// For a generator: a row for each item of `array`, in the column `col`. With a name that ends
    /// in `_outer`, an array without items gives a row with null.
    pub fn generate(&self, array: Expr) -> Expr {
        relational::generator(array, self.name.ends_with("_outer"))
    }

    /// Like `generate`, for an array of structs whose fields become the columns.
    pub fn generate_fields(&mut self, array: Expr) -> Expr {
        self.gives_fields = true;
        self.generate(array)
    }

    pub fn gives_fields(&self) -> bool {
        self.gives_fields
    }

    /// Refuses a lambda or a clause that the function has not asked for.
    pub fn check_all_is_used(&self) -> Result<()> {
        let is_unused = |index| {
            self.lambda_arity(index).is_some()
                && self.lambdas.iter().all(|(used, _)| *used != index)
        };
        match (0..self.arguments.len()).any(is_unused) {
            true => Err(invalid_argument("a lambda stands where a value is needed")),
            false => self.clauses.check_all_are_used(self.invocation),
        }
    }

    pub fn text_of_call(&self) -> String {
        let call = match (
            self.invocation.operator,
            &self.arguments[..],
            &self.spelling,
        ) {
            (Some(operator), [left, right], _) => {
                format!("({} {operator} {})", left.text, right.text)
            }
            (_, _, Some(spelling)) => spelling.clone(),
            _ => format!("{}({})", self.name, self.argument_texts()),
        };
        call + &self.clauses.text()
    }
}
