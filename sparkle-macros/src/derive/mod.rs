//! `#[derive(Record)]`: lists a type's fields for the runtime's flat encoding.

mod attributes;
mod bounds;
mod crate_path;
mod emit;

use proc_macro2::{Ident, TokenStream};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Generics, Member, Result, Type};

use attributes::SerdeAttributes;

/// A struct or an enum, as the derive sees it.
struct Record {
    name: Ident,
    generics: Generics,
    serde: SerdeAttributes,
    is_packed: bool,
    /// A struct has one, without a name.
    variants: Vec<Variant>,
}

struct Variant {
    name: Option<Ident>,
    serde: SerdeAttributes,
    fields: Vec<Field>,
}

struct Field {
    member: Member,
    ty: Type,
    serde: SerdeAttributes,
}

pub fn expand(input: DeriveInput) -> Result<TokenStream> {
    let sparkle = crate_path::of(&input.attrs)?;
    Ok(emit::emit(&sparkle, &Record::of(input)?))
}

impl Record {
    fn of(input: DeriveInput) -> Result<Self> {
        if let Some(lifetime) = input.generics.lifetimes().next() {
            let message = "a record owns its data, so it cannot have a lifetime. Use `String` in \
                           place of `&str`, and `Vec<T>` in place of `&[T]`";
            return Err(Error::new_spanned(lifetime, message));
        }
        let variants = match input.data {
            Data::Struct(data) => vec![Variant::of(None, &[], data.fields)],
            Data::Enum(data) => (data.variants.into_iter())
                .map(|variant| Variant::of(Some(variant.ident), &variant.attrs, variant.fields))
                .collect(),
            Data::Union(data) => {
                let message = "a union cannot be a record, because nothing says which field it \
                               holds. Use an enum";
                return Err(Error::new_spanned(data.union_token, message));
            }
        };
        Ok(Self {
            name: input.ident,
            generics: input.generics,
            serde: SerdeAttributes::of(&input.attrs),
            is_packed: attributes::is_packed(&input.attrs),
            variants,
        })
    }

    fn as_struct(&self) -> Option<&Variant> {
        self.variants.first().filter(|only| only.name.is_none())
    }

    fn fields(&self) -> impl Iterator<Item = &Field> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }

    /// Whether the type, a variant or a field has one of these serde attributes.
    fn has_anywhere(&self, names: &[&str]) -> bool {
        let variants = self.variants.iter().map(|variant| &variant.serde);
        let fields = self.fields().map(|field| &field.serde);
        (variants.chain(fields).chain([&self.serde])).any(|serde| serde.has(names))
    }
}

impl Variant {
    fn of(name: Option<Ident>, attributes: &[syn::Attribute], fields: syn::Fields) -> Self {
        let fields = fields.members().zip(&fields).map(|(member, field)| Field {
            member,
            ty: field.ty.clone(),
            serde: SerdeAttributes::of(&field.attrs),
        });
        Self {
            name,
            serde: SerdeAttributes::of(attributes),
            fields: fields.collect(),
        }
    }
}

impl Field {
    fn name(&self) -> String {
        match &self.member {
            Member::Named(name) => name.unraw().to_string(),
            Member::Unnamed(index) => index.index.to_string(),
        }
    }
}
