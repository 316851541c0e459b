//! Finds the flat encoding of a type that generic code knows only as `T`.
//!
//! A type without parameters declares itself before `main`. An instance of a generic one is enrolled
//! when a pipeline mentions it, or with a type that has it as a field.

use std::alloc::Layout;
use std::any::{TypeId, type_name};
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::{Arc, Once, OnceLock};

use super::{Derived, FlatForm, read_whole, write_whole};
use crate::base::Mutex;
use crate::record::codec::{Coded, Encoder, Reader};
use crate::record::fields::AnyFields;

/// What the derive says of a type before `main`.
pub enum Declared {
    Plain(fn(&mut Enrolment)),
    Generic {
        /// The name of a type that is defined in a `const _` beside it.
        neighbour: fn() -> &'static str,
        name: &'static str,
        skips_fields: bool,
    },
}

inventory::collect!(Declared);

/// What is known of one type that derives `Record`.
pub struct DerivedType {
    pub name: &'static str,
    pub skips_fields: bool,
    pub form: fn() -> FlatForm,
    pub memory: Layout,
    write: unsafe fn(*const (), &mut Encoder<'_>) -> Coded,
    heap_size: unsafe fn(*const ()) -> Option<usize>,
    stamp: OnceLock<u32>,
    /// Makes its `Fields`, if it has any.
    list_fields: fn() -> Option<Box<dyn AnyFields>>,
    fields: OnceLock<Option<Box<dyn AnyFields>>>,
}

impl DerivedType {
    pub fn layout(&self) -> String {
        (self.form)().layout()
    }

    /// Tells one layout from another in stored rows.
    pub fn stamp(&self) -> u32 {
        *(self.stamp).get_or_init(|| crc32fast::hash(self.layout().as_bytes()))
    }

    pub fn fields(&self) -> Option<&dyn AnyFields> {
        self.fields.get_or_init(self.list_fields).as_deref()
    }
}

/// Finds the derived value in its holder.
type Reach = unsafe fn(*const ()) -> *const ();

/// Leads from a holder to a derived type. The holder is the type itself, or a pointer that serde hides.
struct Hook {
    holder: TypeId,
    derived: &'static DerivedType,
    reach: Option<Reach>,
    /// A `ReadHolder` for the holder.
    read: Option<fn()>,
    next: NextHook,
}

pub type ReadHolder<H> = fn(&mut Reader<'_>) -> Coded<H>;

type NextHook = OnceLock<Box<Hook>>;

/// Most chains are empty, so a type without the derive costs one load.
static CHAINS: [NextHook; 2048] = [const { NextHook::new() }; 2048];

/// A `TypeId` is a hash already. With this hasher, the compiler finds its chain.
struct LastWord(u64);

impl Hasher for LastWord {
    #[inline(always)]
    fn write_u64(&mut self, word: u64) {
        self.0 = word;
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |n, &b| n << 8 | u64::from(b));
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0
    }
}

#[inline(always)]
fn chain_of(holder: TypeId) -> &'static NextHook {
    let mut hasher = LastWord(0);
    holder.hash(&mut hasher);
    &CHAINS[hasher.finish() as usize % CHAINS.len()]
}

#[inline]
fn hook_of(holder: TypeId) -> Option<&'static Hook> {
    let mut hook = chain_of(holder).get()?;
    while hook.holder != holder {
        hook = hook.next.get()?;
    }
    Some(hook)
}

/// Rules out numbers, strings and tuples while the program is compiled.
#[inline(always)]
fn may_have_hook<H: ?Sized>() -> bool {
    let name = match type_name::<H>().as_bytes() {
        [b'&', referent @ ..] => referent,
        name => name,
    };
    !matches!(
        name,
        [] | [_] | [_, _] | [_, _, _] | [b'(' | b'[', ..] | b"alloc::string::String"
    )
}

/// A borrowed value of some derived type.
#[derive(Clone, Copy)]
pub struct DerivedValue<'v> {
    pub derived: &'static DerivedType,
    value: *const (),
    borrow: PhantomData<&'v ()>,
}

impl<'v> DerivedValue<'v> {
    /// The one that `holder` is or points to. Only after `enrol_declared` are all types found.
    #[inline(always)]
    pub fn within<H: ?Sized>(holder: &'v H) -> Option<Self> {
        let hook = may_have_hook::<H>().then(|| hook_of(typeid::of::<H>()))??;
        Some(Self {
            derived: hook.derived,
            // SAFETY: `reach` was made for the type with this id, and reads through it for `'v` only.
            value: unsafe { hook.reach?(std::ptr::from_ref(holder).cast()) },
            borrow: PhantomData,
        })
    }

    #[inline(always)]
    pub fn write(self, writer: &mut Encoder<'_>) -> Coded {
        // SAFETY: the value is of the type that `derived` describes, and is still borrowed.
        unsafe { (self.derived.write)(self.value, writer) }
    }

    /// `None` if serde shows all fields as they are.
    #[inline]
    pub fn heap_size(self) -> Option<usize> {
        // SAFETY: as in `write`.
        unsafe { (self.derived.heap_size)(self.value) }
    }
}

/// How to make an `H` from a row, if it is a derived type or owns one.
#[inline(always)]
pub fn reader_of<H>() -> Option<(&'static DerivedType, ReadHolder<H>)> {
    if !may_have_hook::<H>() {
        return None;
    }
    let id = typeid::of::<H>();
    let hook = hook_of(id).or_else(|| hook_once_declared(id))?;
    // SAFETY: `read` was made from a `ReadHolder` for the type with this id, which borrows nothing.
    let read = unsafe { std::mem::transmute::<fn(), ReadHolder<H>>(hook.read?) };
    Some((hook.derived, read))
}

#[cold]
fn hook_once_declared(holder: TypeId) -> Option<&'static Hook> {
    enrol_declared();
    hook_of(holder)
}

/// The derived type that the type with this id is, or points to.
pub fn derived_within(holder: TypeId) -> Option<&'static DerivedType> {
    hook_once_declared(holder).map(|hook| hook.derived)
}

pub fn derived_named(name: &str) -> Vec<&'static DerivedType> {
    enrol_declared();
    let enrolled = &ENROLMENT.lock().0;
    let named = enrolled.iter().filter(|derived| derived.name == name);
    named.copied().collect()
}

/// For a type that derives `Record`, enrolled or not: whether serde skips a field of it.
pub fn skips_fields(id: TypeId, type_name: &str) -> Option<bool> {
    let enrolled = derived_within(id).map(|derived| derived.skips_fields);
    enrolled.or_else(|| generic_skips_fields(type_name))
}

/// The same for an instance of a generic type.
fn generic_skips_fields(type_name: &str) -> Option<bool> {
    let (scope, own_name) = type_name.split_once('<')?.0.rsplit_once("::")?;
    (inventory::iter::<Declared>.into_iter()).find_map(|declared| match *declared {
        Declared::Generic {
            neighbour,
            name,
            skips_fields,
        } if name == own_name.trim_start_matches("r#")
            && neighbour().rsplitn(3, "::").nth(2) == Some(scope) =>
        {
            Some(skips_fields)
        }
        _ => None,
    })
}

/// A derived type that serde calls `name`, and of which it skips a field.
pub fn skipping_type_called(name: &str) -> Option<&'static str> {
    let is_so_called = |type_name: &&str| {
        let path = type_name.split('<').next();
        path.and_then(|path| path.rsplit("::").next()) == Some(name)
    };
    let enrolled = &ENROLMENT.lock().0;
    let skipping = enrolled.iter().filter(|derived| derived.skips_fields);
    skipping.map(|derived| derived.name).find(is_so_called)
}

/// The types that have been enrolled. Holding it keeps others from seeing a type without its parts.
pub struct Enrolment(Vec<&'static DerivedType>);

static ENROLMENT: Mutex<Enrolment> = Mutex::new(Enrolment(Vec::new()));

#[inline]
pub fn enrol_declared() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        for declared in inventory::iter::<Declared> {
            if let Declared::Plain(add) = declared {
                enrol(*add);
            }
        }
    });
}

pub fn enrol(add: fn(&mut Enrolment)) {
    add(&mut ENROLMENT.lock());
}

impl Enrolment {
    pub fn add<T: Derived>(&mut self) {
        if hook_of(TypeId::of::<T>()).is_some() {
            return;
        }
        let derived = Box::leak(Box::new(DerivedType {
            name: type_name::<T>(),
            skips_fields: T::SKIPS_FIELDS,
            form: T::form,
            memory: Layout::new::<T>(),
            // SAFETY: `DerivedValue` passes a borrowed `T`.
            write: |value, writer| write_whole(unsafe { &*value.cast::<T>() }, writer),
            // SAFETY: as above.
            heap_size: |value| T::HEAP_SIZE.map(|of| of(unsafe { &*value.cast::<T>() })),
            stamp: OnceLock::new(),
            list_fields: || Some(Box::new(T::FIELDS?())),
            fields: OnceLock::new(),
        }));
        self.0.push(derived);
        self.add_holders::<T>(derived);
        T::enrol_parts(self);
    }

    /// Serde hands a collection's items over by reference, and shows no `Box` or `Arc`. It reads an
    /// option's content without naming its type, so the option is read whole.
    fn add_holders<T: Derived>(&mut self, derived: &'static DerivedType) {
        #[inline(never)]
        fn read_row<T: Derived>(reader: &mut Reader<'_>) -> Coded<T> {
            read_whole::<T, false>(reader)
        }

        macro_rules! holders {
            ($([$holder:ty] $(reach $held:ident => $value:expr;)? $(read $read:expr;)?)*) => {$(
                let reach: Option<Reach> = None $(.or(Some(|holder| {
                    // SAFETY: `DerivedValue::within` passes a borrowed holder of this type.
                    let $held = unsafe { &*holder.cast::<$holder>() };
                    std::ptr::from_ref::<T>($value).cast()
                })))?;
                let read = None $(.or(Some({
                    let read: ReadHolder<$holder> = $read;
                    // SAFETY: it is called only after `reader_of` has given it its type back.
                    unsafe { std::mem::transmute::<ReadHolder<$holder>, fn()>(read) }
                })))?;
                self.add_hook(TypeId::of::<$holder>(), derived, reach, read);
            )*};
        }

        holders! {
            [T] reach held => held; read read_row::<T>;
            [&T] reach held => *held;
            [Box<T>] reach held => &**held; read |reader| read_row(reader).map(Box::new);
            [&Box<T>] reach held => &***held;
            [Arc<T>] reach held => &**held; read |reader| read_row(reader).map(Arc::new);
            [&Arc<T>] reach held => &***held;
            [Option<T>] read |reader| read_row(reader).map(Some);
            [Option<Box<T>>] read |reader| read_row(reader).map(|row| Some(Box::new(row)));
            [Option<Arc<T>>] read |reader| read_row(reader).map(|row| Some(Arc::new(row)));
        }
    }

    fn add_hook(
        &mut self,
        holder: TypeId,
        derived: &'static DerivedType,
        reach: Option<Reach>,
        read: Option<fn()>,
    ) {
        let mut link = chain_of(holder);
        while let Some(hook) = link.get() {
            link = &hook.next;
        }
        link.get_or_init(|| {
            Box::new(Hook {
                holder,
                derived,
                reach,
                read,
                next: NextHook::new(),
            })
        });
    }
}
