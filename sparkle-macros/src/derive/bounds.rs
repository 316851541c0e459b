//! What a generic type's parameters must be for its fields to be stored.

use proc_macro2::Ident;
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, Type, TypePath, parse_quote};

use super::Record;
use super::attributes::{CONVERTING, SKIPPING};

/// Finds the parameters and their associated types that a field's type holds values of.
struct Held<'g> {
    parameters: &'g [Ident],
    types: Vec<TypePath>,
}

impl VisitMut for Held<'_> {
    fn visit_type_path_mut(&mut self, path: &mut TypePath) {
        let segments = &path.path.segments;
        let is_parameter = (segments.first()).is_some_and(|it| self.parameters.contains(&it.ident));
        if is_parameter || path.qself.is_some() {
            self.types.push(path.clone());
        } else if segments.last().is_none_or(|it| it.ident != "PhantomData") {
            visit_mut::visit_type_path_mut(self, path);
        }
    }
}

pub fn bounded(record: &Record) -> Generics {
    let mut generics = record.generics.clone();
    let parameters: Vec<_> = generics.type_params().map(|it| it.ident.clone()).collect();
    let mut stored: Vec<Type> = Vec::new();
    for field in record.fields().filter(|_| !parameters.is_empty()) {
        let mut held = Held {
            parameters: &parameters,
            types: Vec::new(),
        };
        held.visit_type_mut(&mut field.ty.clone());
        // A `HashMap<K, V>` needs more of `K`. Where serde stores the field, it needs the same.
        if !held.types.is_empty() && !field.serde.has(SKIPPING) && !field.serde.has(CONVERTING) {
            stored.push(field.ty.clone());
        }
        stored.extend(held.types.into_iter().map(Type::Path));
    }
    let predicates = &mut generics.make_where_clause().predicates;
    for parameter in parameters {
        predicates.push(parse_quote!(#parameter: 'static));
    }
    for ty in stored {
        predicates.push(parse_quote!(#ty: __rt::Serialize + __rt::DeserializeOwned));
    }
    generics
}
