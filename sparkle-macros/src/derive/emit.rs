//! Writes the impls of the runtime's `Flat` and `Derived`, which emitted code finds in `__rt`.

use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{GenericParam, Member, Path};

use super::attributes::{self, CONVERTING, SKIPPING};
use super::{Field, Record, Variant, bounds};
use crate::name_filter::bit_of;

/// With these, what serde writes says little about the memory that a value holds.
const HIDING_MEMORY: &[&str] = &["skip", "skip_serializing", "with", "serialize_with", "into"];

/// A variant, or a struct, with the expressions that the methods are made of.
struct Arm<'r> {
    variant: &'r Variant,
    /// `Self` or `Self::Variant`.
    path: TokenStream,
    members: Vec<&'r Member>,
    /// For each field, a reference to it once `pattern` has matched.
    values: Vec<TokenStream>,
    pattern: TokenStream,
    /// For each field, its `FieldStorage`.
    storages: Vec<TokenStream>,
}

impl<'r> Arm<'r> {
    fn of(record: &Record, variant: &'r Variant) -> Self {
        let name = variant.name.iter();
        let path = quote!(Self #(::#name)*);
        let members: Vec<_> = variant.fields.iter().map(|field| &field.member).collect();
        let names: Vec<_> = (0..members.len())
            .map(|index| format_ident!("__field{index}"))
            .collect();
        // A field of a packed struct cannot be borrowed, only copied.
        let (binding, borrow) = match record.is_packed {
            true => (quote!(), quote!(&)),
            false => (quote!(ref), quote!()),
        };
        Self {
            variant,
            values: names.iter().map(|name| quote!(#borrow #name)).collect(),
            pattern: quote!(#path { #(#members: #binding #names),* }),
            storages: (variant.fields.iter())
                .map(|field| storage(record, field))
                .collect(),
            path,
            members,
        }
    }

    fn head_len(&self) -> TokenStream {
        let storages = &self.storages;
        quote!(0 #(+ __rt::FieldStorage::head_len(&#storages))*)
    }

    fn write_head(&self) -> TokenStream {
        let (storages, values) = (&self.storages, &self.values);
        quote!(#(__rt::FieldStorage::write_head(&#storages, #values, __head);)*)
    }

    fn write_tail(&self) -> TokenStream {
        let (storages, values) = (&self.storages, &self.values);
        quote! {
            #(__rt::FieldStorage::write_tail(&#storages, #values, __writer)?;)*
            __rt::Ok(())
        }
    }

    fn read(&self) -> TokenStream {
        let (path, members, storages) = (&self.path, &self.members, &self.storages);
        quote!(__rt::Ok(#path {
            #(#members: __rt::FieldStorage::read::<__BLANK>(&#storages, __head, __reader)?),*
        }))
    }

    fn form(&self) -> TokenStream {
        let variant = self.variant.name.as_ref().map(plain).unwrap_or_default();
        let (names, storages) = (self.variant.fields.iter().map(Field::name), &self.storages);
        quote!((#variant, __rt::Vec::from([#((#names, __rt::FieldStorage::form(&#storages))),*])))
    }
}

fn plain(name: &Ident) -> String {
    name.unraw().to_string()
}

fn dispatch(field: &Field) -> TokenStream {
    let ty = &field.ty;
    match has_reference(ty.to_token_stream()) && !is_phantom(field) {
        // Dispatch ignores lifetimes, and would take a `&'static str` for what serde can read back.
        true => quote!((**__rt::of_type::<#ty>())),
        false => quote!(__rt::of_type::<#ty>()),
    }
}

fn has_reference(ty: TokenStream) -> bool {
    ty.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_reference(group.stream()),
        TokenTree::Punct(punct) => punct.as_char() == '&',
        _ => false,
    })
}

fn storage(record: &Record, field: &Field) -> TokenStream {
    let name = format!("field `{}` of `{}`", field.name(), plain(&record.name));
    let on = dispatch(field);
    if !field.serde.has(CONVERTING) || field.serde.has(SKIPPING) {
        return quote!(#on.field_storage(#name));
    }
    let write = match field.serde.function("serialize") {
        Some(function) => quote!(__rt::Some(|__value, __writer| #function(__value, __writer))),
        None => quote!(#on.own_writer()),
    };
    let read = match field.serde.function("deserialize") {
        Some(function) => quote!(__rt::Some(|__reader| #function(__reader))),
        None => quote!(#on.own_reader()),
    };
    quote!(#on.field_storage_or(__rt::Conversion {
        field: #name,
        write: #write,
        read: #read,
        is_equal: #on.own_equality(),
    }))
}

pub fn emit(sparkle: &Path, record: &Record) -> TokenStream {
    let arms: Vec<_> = (record.variants.iter())
        .map(|variant| Arm::of(record, variant))
        .collect();
    let [head_len, write_head, write_tail, read] = match record.as_struct() {
        Some(_) => struct_methods(&arms[0]),
        None => enum_methods(&arms),
    };
    let forms = arms.iter().map(Arm::form);
    let (heap_size, (fields, readers)) = (heap_size(record, &arms), fields(record, &arms));
    let (skips_fields, types) = (skips_fields(record), record.fields().map(|field| &field.ty));
    let generics = bounds::bounded(record);
    let (parameters, arguments, clause) = generics.split_for_impl();
    let (name, enrolment) = (&record.name, enrolment(record));
    quote! {
        const _: () = {
            use #sparkle::__private::derive as __rt;

            #[automatically_derived]
            impl #parameters __rt::Flat for #name #arguments #clause {
                #[inline]
                fn head_len() -> __rt::usize { #head_len }

                #[inline]
                fn write_head(&self, __head: &mut __rt::HeadOut<'_>) { #write_head }

                #[inline]
                fn write_tail(&self, __writer: &mut __rt::Encoder<'_>) -> __rt::Coded { #write_tail }

                #[inline]
                fn read<const __BLANK: __rt::bool>(
                    __head: &mut __rt::HeadIn<'_>,
                    __reader: &mut __rt::Reader<'_>,
                ) -> __rt::Coded<Self> { #read }

                fn form() -> __rt::FlatForm {
                    __rt::FlatForm::Derived(|| __rt::DerivedForm::new::<Self>(
                        __rt::of_type::<Self>().has_own_drop(),
                        __rt::Vec::from([#(#forms),*]),
                    ))
                }
            }

            #[automatically_derived]
            impl #parameters __rt::Derived for #name #arguments #clause {
                const SKIPS_FIELDS: __rt::bool = #skips_fields;
                const HEAP_SIZE: __rt::Option<fn(&Self) -> __rt::usize> = #heap_size;
                const FIELDS: __rt::Option<fn() -> __rt::Fields<Self>> = #fields;

                #readers

                fn enrol_parts(__enrolment: &mut __rt::Enrolment) {
                    #(__enrolment.add_within::<#types, _>(__rt::choices!());)*
                }
            }

            #enrolment
        };
    }
}

fn is_phantom(field: &Field) -> bool {
    matches!(&field.ty, syn::Type::Path(ty)
        if ty.path.segments.last().is_some_and(|it| it.ident == "PhantomData"))
}

fn skips_fields(record: &Record) -> bool {
    (record.fields()).any(|field| field.serde.has(SKIPPING) && !is_phantom(field))
}

fn struct_methods(arm: &Arm<'_>) -> [TokenStream; 4] {
    let pattern = &arm.pattern;
    let opened = |body| quote!(let #pattern = *self; #body);
    [
        arm.head_len(),
        opened(arm.write_head()),
        opened(arm.write_tail()),
        arm.read(),
    ]
}

/// The head is the variant's position. The variant's own head starts the tail.
fn enum_methods(arms: &[Arm<'_>]) -> [TokenStream; 4] {
    let tag = if arms.len() <= 256 { "u8" } else { "u32" };
    let tag = Ident::new(tag, Span::call_site());
    let tag = quote!(<__rt::#tag as __rt::Flat>);
    let each = |part: fn(&Arm<'_>) -> TokenStream| arms.iter().map(part).collect::<Vec<_>>();
    let (paths, patterns) = (
        each(|arm| arm.path.clone()),
        each(|arm| arm.pattern.clone()),
    );
    let (lens, heads) = (each(|arm| arm.head_len()), each(|arm| arm.write_head()));
    let (tails, reads) = (each(|arm| arm.write_tail()), each(|arm| arm.read()));
    let tags: Vec<_> = (0..arms.len()).map(Literal::usize_unsuffixed).collect();
    [
        quote!(#tag::head_len()),
        quote!(match *self { #(#paths { .. } => #tag::write_head(&#tags, __head),)* }),
        quote!(match *self {
            #(#patterns => {
                let __head = &mut __writer.head(#lens);
                #heads
                #tails
            })*
        }),
        quote!(match __rt::u64::from(#tag::read::<false>(__head, __reader)?) {
            #(#tags => {
                let __head = &mut __reader.take(#lens)?;
                #reads
            })*
            _ => __rt::no_such_variant(),
        }),
    ]
}

fn heap_size(record: &Record, arms: &[Arm<'_>]) -> TokenStream {
    if !record.has_anywhere(HIDING_MEMORY) {
        return quote!(__rt::None);
    }
    let arms = arms.iter().map(|arm| {
        let (pattern, values) = (&arm.pattern, &arm.values);
        let on = arm.variant.fields.iter().map(dispatch);
        quote!(#pattern => 0 #(+ #on.field_heap_size(#values))*)
    });
    quote!(__rt::Some(|__record| match *__record { #(#arms),* }))
}

/// The value of `FIELDS`, and the items of `Derived` that read some of them.
fn fields(record: &Record, arms: &[Arm<'_>]) -> (TokenStream, TokenStream) {
    let has_names = |arm: &&Arm<'_>| matches!(arm.members.first(), Some(Member::Named(_)));
    let Some(arm) = (record.as_struct().and(arms.first())).filter(has_names) else {
        return (quote!(__rt::None), TokenStream::new());
    };
    let on: Vec<_> = record.fields().map(dispatch).collect();
    let names = record.fields().map(Field::name);
    let columns = (record.fields()).map(|field| match attributes::columns(record, field) {
        Some(names) => quote!(__rt::Some(&[#(#names),*])),
        None => quote!(__rt::None),
    });
    let (members, storages, indices) = (&arm.members, &arm.storages, 0..on.len() as u32);
    let fields = quote!(__rt::Some(|| __rt::Fields::new(__rt::Vec::from([
        #(__rt::RecordField { name: #names, kind: #on.field_kind(), is_common: #on.is_common(), columns: #columns }),*
    ]), __rt::of_type::<Self>().has_deref())));
    let bits = Vec::from_iter(record.fields().map(|field| bit_of(&field.name())));
    let has_column = |field| attributes::columns(record, field).is_some_and(|all| !all.is_empty());
    let from_source = record.fields().all(has_column).then(|| quote! {
        const READS_SOURCES: __rt::bool = true;

        #[inline(always)]
        fn from_source(__source: &mut impl __rt::FieldSource, __used: __rt::UsedFields) -> __rt::Option<Self> {
            __rt::Some(Self { #(#members: #on.next_of(__source, __rt::FieldUse::of(#bits, __used))?),* })
        }
    });
    let readers = quote! {
        #from_source

        #[inline(always)]
        fn read_some(__row: &mut __rt::SomeFields<'_, '_>) -> __rt::Coded<Self> {
            __rt::Ok(Self { #(#members: #on.next_field(__row, (#indices, #bits), #storages)?),* })
        }
    };
    (fields, readers)
}

/// Makes the type known before `main`, and lets a search for generic instances look into it.
fn enrolment(record: &Record) -> TokenStream {
    let name = &record.name;
    if record.generics.params.is_empty() {
        return quote! {
            #[automatically_derived]
            impl __rt::Within<()> for #name {
                type Found = ();
            }

            __rt::submit!(__rt::Declared::Plain(__rt::Enrolment::add::<#name>));
        };
    }
    let generics = bounds::bounded(record);
    let (parameters, arguments, clause) = generics.split_for_impl();
    let parts = (record.generics.type_params().zip(0..3)).map(|(parameter, index)| {
        let (part, step) = (&parameter.ident, format_ident!("Part{index}"));
        let mut routed = record.generics.clone();
        let route: GenericParam = syn::parse_quote!(__Route);
        routed.params.push(route);
        let bound = syn::parse_quote!(#part: __rt::Within<__Route>);
        routed.make_where_clause().predicates.push(bound);
        let (parameters, _, clause) = routed.split_for_impl();
        quote! {
            #[automatically_derived]
            impl #parameters __rt::Within<(__rt::#step, __Route)> for #name #arguments #clause {
                type Found = <#part as __rt::Within<__Route>>::Found;
            }
        }
    });
    let (text, skips_fields) = (plain(name), skips_fields(record));
    quote! {
        #[automatically_derived]
        impl #parameters __rt::Within<()> for #name #arguments #clause {
            type Found = __rt::Instance<Self>;
        }

        #(#parts)*

        enum __Neighbour {}

        __rt::submit!(__rt::Declared::Generic {
            neighbour: __rt::type_name::<__Neighbour>,
            name: #text,
            skips_fields: #skips_fields,
        });
    }
}
