//! A lambda's body, compiled to run on arrays of its parameters.

use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, RecordBatch, UInt32Array, new_empty_array};
use datafusion::arrow::compute::take;
use datafusion::arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::common::{Column as EngineColumn, DFSchema};
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{Expr, ExprSchemable, Volatility};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::physical_expr::PhysicalExpr;
use sparkle_runtime::Result;

use crate::error::{EngineResult, Explain};
use crate::relational::replace;
use crate::semantics::{cast_array, guarded};
use crate::spark::analyser::Analyser;
use crate::spark::typed::{Typed, compile, is_input};

#[derive(Clone)]
pub struct Lambda {
    body: Typed,
    captured: Vec<Expr>,
    compiled: Arc<dyn PhysicalExpr>,
    /// The parameters, and then the captured values.
    inputs: SchemaRef,
}

fn column(name: &str) -> Expr {
    Expr::Column(EngineColumn::new_unqualified(name))
}

impl Lambda {
    /// `build` types the body, with the parameters as its analyser's last variables.
    pub fn new(
        outer: &Analyser,
        parameters: &[(String, DataType)],
        build: &dyn Fn(&Analyser) -> Result<Typed>,
    ) -> Result<Self> {
        let (mut variables, mut fields) = (outer.variables.to_vec(), Vec::new());
        for (name, kind) in parameters {
            // Equal lambdas get equal keys, so that GROUP BY can recognise them.
            let key = format!("parameter {}", variables.len());
            variables.push(
                Typed::new(column(&key), kind.clone(), "namedlambdavariable()".into()).titled(name),
            );
            fields.push(Field::new(key, kind.clone(), true));
        }
        let own = DFSchema::try_from(Schema::new(fields.clone()));
        let schema = own.and_then(|own| outer.schema.join(&own)).explained()?;
        let body = build(&Analyser {
            variables: &variables,
            schema: &schema,
            ..*outer
        })?;
        Self::compiled(body, fields, &schema).explained()
    }

    fn compiled(mut body: Typed, mut fields: Vec<Field>, schema: &DFSchema) -> EngineResult<Self> {
        let parameters: Vec<_> = fields.iter().map(|field| column(field.name())).collect();
        let mut captured = Vec::new();
        replace(&mut body.expr, &mut |part| {
            let is_per_query = matches!(part, Expr::ScalarFunction(call) if call.func.signature().volatility == Volatility::Stable && call.args.is_empty());
            if parameters.contains(part) || !(is_input(part) || is_per_query) {
                return Ok(None);
            }
            let place = captured
                .iter()
                .position(|known| known == part)
                .unwrap_or(captured.len());
            let key = format!("captured {place}");
            if place == captured.len() {
                captured.push(part.clone());
                fields.push(Field::new(&key, part.get_type(schema)?, true));
            }
            Ok(Some(column(&key)))
        })?;
        let inputs = Arc::new(Schema::new(fields));
        let schema = Arc::new(DFSchema::try_from(Arc::clone(&inputs))?);
        let simplifier = ExprSimplifier::new(
            SimplifyContext::builder()
                .with_schema(Arc::clone(&schema))
                .build(),
        );
        let simple = simplifier.simplify(simplifier.coerce(body.expr.clone(), &schema)?)?;
        Ok(Self {
            compiled: compile(&guarded(simple, &schema)?, &schema)?,
            body,
            captured,
            inputs,
        })
    }

    pub fn kind(&self) -> &DataType {
        &self.body.kind
    }

    pub fn text(&self) -> &str {
        &self.body.text
    }

    /// What tells this lambda from others.
    pub fn body(&self) -> Expr {
        self.body.expr.clone()
    }

    /// The values that it takes from the row. Pass them as further arguments of the routine.
    pub fn captured(&self) -> &[Expr] {
        &self.captured
    }

    /// `rows` has, for each value of the parameters, its place in `captured`. Without it, they run in step.
    pub fn apply(
        &self,
        parameters: &[ArrayRef],
        captured: &[ArrayRef],
        rows: Option<&UInt32Array>,
    ) -> EngineResult<ArrayRef> {
        let count = parameters[0].len();
        if count == 0 {
            return Ok(new_empty_array(self.kind()));
        }
        let mut columns = parameters.to_vec();
        for array in captured {
            columns
                .push(rows.map_or_else(|| Ok(Arc::clone(array)), |rows| take(array, rows, None))?);
        }
        let batch = RecordBatch::try_new(Arc::clone(&self.inputs), columns)?;
        cast_array(
            &self.compiled.evaluate(&batch)?.into_array(count)?,
            self.kind(),
            self.text(),
        )
    }
}
