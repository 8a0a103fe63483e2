//! What an engine may keep from one question for the next.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};

type Entries = Mutex<HashMap<TypeId, Box<dyn Any + Send>>>;

/// Lets a series of similar questions share work, such as the state space of a sweep.
///
/// An engine checks that what it finds here fits the net, so any questions may share one. The
/// default keeps nothing.
#[derive(Clone, Default)]
pub struct Memo(Option<Arc<Entries>>);

impl Memo {
    /// A memo that keeps what it is given. Its clones share it.
    pub fn new() -> Self {
        Self(Some(Arc::default()))
    }

    /// Whether it keeps anything.
    #[doc(hidden)]
    pub fn is_active(&self) -> bool {
        self.0.is_some()
    }

    /// Removes the value of this type, if there is one.
    #[doc(hidden)]
    pub fn take<T: Any + Send>(&self) -> Option<T> {
        let value = self.0.as_ref()?.lock().ok()?.remove(&TypeId::of::<T>())?;
        value.downcast().ok().map(|value| *value)
    }

    /// Keeps what `value` gives in place of any other of its type. An inactive memo does not call it.
    #[doc(hidden)]
    pub fn keep<T: Any + Send>(&self, value: impl FnOnce() -> T) {
        if let Some(Ok(mut entries)) = self.0.as_ref().map(|entries| entries.lock()) {
            entries.insert(TypeId::of::<T>(), Box::new(value()));
        }
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Memo").field(&self.is_active()).finish()
    }
}
