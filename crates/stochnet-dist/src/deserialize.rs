//! Turns a [`Spec`] into a distribution through typetag's registry.
//!
//! Stricter than serde's usual formats: a field that the type ignores is an error, and every error
//! carries the path of its field.

use std::{cell::RefCell, fmt, iter};

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed, IntoDeserializer, MapAccess, SeqAccess, Visitor},
    forward_to_deserialize_any,
};

use crate::names::{name_of, tag_of};
use crate::{Error, ErrorKind, Field, FiringDistribution, Spec, error::Short};

/// The distribution, not yet validated.
pub(crate) fn deserialize(spec: &Spec<f64>) -> Result<Box<dyn FiringDistribution>, Error> {
    // Nested delays go first and on their own, so that an error names the innermost type.
    for_each_nested(spec, &mut |nested| deserialize(nested).map(drop))?;
    deserialize_outer(spec)
}

/// Calls `f` on the delays directly inside `spec`, and extends the path of its error.
pub(crate) fn for_each_nested<T>(
    spec: &Spec<T>,
    f: &mut dyn FnMut(&Spec<T>) -> Result<(), Error>,
) -> Result<(), Error> {
    fn visit<T>(
        field: &Field<T>,
        f: &mut dyn FnMut(&Spec<T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match field {
            Field::Number(_) => Ok(()),
            Field::Delay(spec) => f(spec),
            Field::List(items) => items
                .iter()
                .enumerate()
                .try_for_each(|(i, item)| visit(item, f).map_err(|e| e.within(&i.to_string()))),
        }
    }
    spec.fields.iter().try_for_each(|(name, field)| visit(field, f).map_err(|e| e.within(name)))
}

fn deserialize_outer(spec: &Spec<f64>) -> Result<Box<dyn FiringDistribution>, Error> {
    let notes = Notes::default();
    let entries = Entries::new(spec, &notes);
    let result =
        Box::<dyn FiringDistribution>::deserialize(de::value::MapAccessDeserializer::new(entries));
    let result = result.map_err(|Failure(error)| notes.failure.take().unwrap_or(error));
    let result = match (notes.ignored.take(), result) {
        (None, result) => result,
        (Some(name), Ok(law)) => {
            let fields = Spec::of(&*law).map(|spec| spec.fields).unwrap_or_default();
            let known: Vec<_> = fields.iter().map(|(name, _)| name.as_str()).collect();
            Err(unknown_field(&name, &known))
        }
        (Some(name), Err(error)) => {
            let missing = error.path().filter(|_| error.kind() == ErrorKind::MissingField);
            Err(unknown_field(&name, missing.as_slice()))
        }
    };
    result.map_err(|error| error.in_law(name_of(&spec.kind)))
}

/// Whether some distribution in the program has this tag.
pub(crate) fn is_registered(tag: &str) -> bool {
    let entries = de::value::MapDeserializer::<_, Failure>::new(iter::once(("type", tag)));
    match Box::<dyn FiringDistribution>::deserialize(entries) {
        Ok(_) => true,
        Err(Failure(error)) => error.kind() != ErrorKind::UnknownType,
    }
}

fn unknown_field(name: &str, known: &[&str]) -> Error {
    Error::new(ErrorKind::UnknownField, format!("unknown field `{name}`"))
        .within(name)
        .suggesting(name, known)
}

/// What typetag's type erasure would lose on the way out.
#[derive(Default)]
struct Notes {
    ignored: RefCell<Option<String>>,
    failure: RefCell<Option<Error>>,
}

#[derive(Debug)]
struct Failure(Error);

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Failure {}

thread_local! {
    /// Type erasure passes an error on as its text alone, by which `custom` finds it here again.
    static LATEST: RefCell<Option<Error>> = const { RefCell::new(None) };
}

impl Failure {
    fn new(error: Error) -> Self {
        LATEST.set(Some(error.clone()));
        Self(error)
    }
}

impl de::Error for Failure {
    fn custom<T: fmt::Display>(message: T) -> Self {
        let message = message.to_string();
        if let Some(error) = LATEST.take().filter(|error| error.to_string() == message) {
            return Self::new(error);
        }
        // typetag has no other way to report a name registered twice.
        Self::new(match message.strip_prefix("non-unique tag").and(message.split('"').nth(1)) {
            Some(name) => {
                let message = format!("more than one delay type is named `{name}`");
                Error::new(ErrorKind::DuplicateType, message)
                    .within("type")
                    .with_help("rename the plugin's, in #[typetag::serde(name = \"...\")]")
            }
            None => Error::new(ErrorKind::Value, message),
        })
    }

    fn invalid_type(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        let found = match found {
            de::Unexpected::Seq => "a list",
            de::Unexpected::Map => "a delay",
            _ => "a number",
        };
        let expected = expected.to_string();
        let expected = match expected.as_str() {
            "f64" | "f32" => "a number",
            "a sequence" => "a list",
            other if other.contains("FiringDistribution") => "a delay",
            other => other,
        };
        Self::new(Error::new(ErrorKind::Shape, format!("expected {expected}, but found {found}")))
    }

    fn invalid_length(length: usize, expected: &dyn de::Expected) -> Self {
        Self::new(Error::new(
            ErrorKind::Shape,
            format!("expected {expected}, but found {length} items"),
        ))
    }

    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        let error = Error::new(ErrorKind::UnknownType, format!("unknown delay type `{name}`"));
        let mut known: Vec<&str> = known.iter().map(|tag| name_of(tag)).collect();
        known.sort_unstable();
        known.dedup();
        Self::new(error.within("type").suggesting(name, &known))
    }

    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        Self::new(unknown_field(name, known))
    }

    fn missing_field(name: &'static str) -> Self {
        Self::new(
            Error::new(ErrorKind::MissingField, format!("missing field `{name}`")).within(name),
        )
    }

    fn duplicate_field(name: &'static str) -> Self {
        Self::new(Error::new(ErrorKind::Shape, format!("`{name}` is given twice")).within(name))
    }
}

/// A delay as a map, its type first so that typetag need not buffer the fields.
struct Entries<'a> {
    spec: &'a Spec<f64>,
    keys_read: usize,
    notes: &'a Notes,
}

impl<'a> Entries<'a> {
    fn new(spec: &'a Spec<f64>, notes: &'a Notes) -> Self {
        Self { spec, keys_read: 0, notes }
    }
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Failure;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Failure> {
        let names = self.spec.fields.iter().map(|(name, _)| name.as_str());
        let key = iter::once("type").chain(names).nth(self.keys_read);
        self.keys_read += 1;
        key.map(|key| seed.deserialize(key.into_deserializer())).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Failure> {
        match self.keys_read.checked_sub(2).and_then(|i| self.spec.fields.get(i)) {
            None => seed.deserialize(tag_of(&self.spec.kind).into_deserializer()),
            Some((name, field)) => Item { field, path: name, notes: self.notes }.feed(seed),
        }
    }
}

struct Items<'a> {
    items: iter::Enumerate<std::slice::Iter<'a, Field<f64>>>,
    list: Item<'a>,
}

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Failure;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Failure> {
        let Some((i, field)) = self.items.next() else { return Ok(None) };
        let path = &format!("{}.{i}", self.list.path);
        Item { field, path, notes: self.list.notes }.feed(seed).map(Some)
    }
}

#[derive(Clone, Copy)]
struct Item<'a> {
    field: &'a Field<f64>,
    path: &'a str,
    notes: &'a Notes,
}

impl Item<'_> {
    fn feed<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Failure> {
        seed.deserialize(self).inspect_err(|Failure(error)| {
            self.notes.failure.borrow_mut().get_or_insert_with(|| {
                Error::new(error.kind(), format!("`{}`: {error}", self.path)).within(self.path)
            });
        })
    }

    fn whole<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        let &Field::Number(x) = self.field else { return self.deserialize_any(visitor) };
        match whole(x) {
            Some(n) if n.abs() < 9e18 => visitor.visit_i64(n as i64),
            _ => Err(de::Error::custom(format!("expected a whole number, but found {}", Short(x)))),
        }
    }
}

/// The whole number that `x` is, up to rounding noise.
pub(crate) fn whole(x: f64) -> Option<f64> {
    let n = x.round();
    ((x - n).abs() <= 1e-13 * n.abs().max(1.0)).then_some(n)
}

macro_rules! whole_numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
            self.whole(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Item<'_> {
    type Error = Failure;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        match self.field {
            Field::Number(x) => visitor.visit_f64(*x),
            Field::Delay(spec) => visitor.visit_map(Entries::new(spec, self.notes)),
            Field::List(list) => {
                let mut items = Items { items: list.iter().enumerate(), list: self };
                let value = visitor.visit_seq(&mut items)?;
                match items.items.len() {
                    0 => Ok(value),
                    extra => {
                        let expected = format!("{} items", list.len() - extra);
                        Err(de::Error::invalid_length(list.len(), &expected.as_str()))
                    }
                }
            }
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        match self.field {
            Field::Number(x) => visitor.visit_bool(*x != 0.0),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Failure> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Failure> {
        self.notes.ignored.borrow_mut().get_or_insert_with(|| self.path.to_owned());
        visitor.visit_unit()
    }

    whole_numbers! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    forward_to_deserialize_any! {
        f32 f64 char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct
        enum identifier
    }
}
