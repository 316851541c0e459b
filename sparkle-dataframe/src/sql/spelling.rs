//! Makes SQL ignore case, by spelling each name as the column that it means is spelt.

use std::collections::HashMap;
use std::ops::ControlFlow;

use datafusion::arrow::datatypes::{DataType, Fields};
use datafusion::common::DFSchema;
use datafusion::sql::sqlparser::ast::{
    DuplicateTreatment, Expr, FunctionArguments, Ident, ObjectName, Query, VisitMut, VisitorMut,
    visit_relations,
};

use crate::SparkleSession;
use crate::execution::Views;
use crate::{semantics, types};

/// The known spellings of each name, by its lower case.
#[derive(Default)]
pub struct Spellings(HashMap<String, Vec<String>>);

impl Spellings {
    pub fn of_views(query: &Query, views: &Views) -> Self {
        let mut spellings = Self::default();
        let _ = visit_relations(query, |relation| {
            let name = relation.0.last().and_then(|part| part.as_ident());
            if let Some(view) = name.and_then(|name| views.get(&name.value)) {
                spellings.add_fields(view.schema().fields());
            }
            ControlFlow::<()>::Continue(())
        });
        spellings
    }

    pub fn of_schema(schema: &DFSchema) -> Self {
        let mut spellings = Self::default();
        spellings.add_fields(schema.fields());
        spellings
    }

    fn add_fields(&mut self, fields: &Fields) {
        for field in fields {
            let known = self.0.entry(field.name().to_lowercase()).or_default();
            known.push(field.name().clone());
            let mut kind = field.data_type();
            while let Some(element) = types::element(kind) {
                kind = element.data_type();
            }
            if let DataType::Struct(inner) = kind {
                self.add_fields(inner);
            }
        }
    }

    pub fn respell(mut self, syntax: &mut impl VisitMut) {
        let _ = syntax.visit(&mut self);
    }
}

impl VisitorMut for Spellings {
    type Break = ();

    /// A name that no column has, such as an alias, keeps the spelling that it first had.
    fn pre_visit_ident(&mut self, name: &mut Ident) -> ControlFlow<()> {
        let known = self.0.entry(name.value.to_lowercase());
        let known = known.or_insert_with(|| vec![name.value.clone()]);
        if !known.contains(&name.value) {
            name.value.clone_from(&known[0]);
        }
        ControlFlow::Continue(())
    }
}

/// Gives a call of one of Spark's functions the name that DataFusion has for it, and
/// likewise a call of a registered closure.
pub fn rename_function(expr: &mut Expr, session: &SparkleSession) {
    let Expr::Function(call) = expr else {
        return;
    };
    let written = call.name.to_string().to_lowercase();
    if let Some(udf) = session.registered(written.trim_matches('`')) {
        call.name = ObjectName::from(vec![Ident::new(udf.key())]);
        return;
    }
    let (name, is_distinct) = semantics::engine_name(&written);
    if name != written {
        call.name = ObjectName::from(vec![Ident::new(name)]);
    }
    if is_distinct && let FunctionArguments::List(arguments) = &mut call.args {
        arguments.duplicate_treatment = Some(DuplicateTreatment::Distinct);
    }
}
