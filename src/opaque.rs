//! Keeps the code that drops a large type out of a user's build.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

/// A value that is dropped through a pointer to a function.
///
/// Every crate that drops a type compiles the code for all that the type holds. This one's is compiled only where
/// [`Opaque::new`] is, so call that from functions that are not generic.
#[derive(Clone)]
pub(crate) struct Opaque<T> {
    /// It is `Some` until it is dropped.
    value: ManuallyDrop<Option<T>>,
    clear: fn(&mut Option<T>),
}

impl<T> Opaque<T> {
    pub fn new(value: T) -> Self {
        Opaque { value: ManuallyDrop::new(Some(value)), clear: |value| *value = None }
    }
}

impl<T> Drop for Opaque<T> {
    fn drop(&mut self) {
        (self.clear)(&mut self.value);
    }
}

impl<T> Deref for Opaque<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("it is not dropped yet")
    }
}

impl<T> DerefMut for Opaque<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("it is not dropped yet")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::rc::Rc;

    #[test]
    fn each_clone_drops_its_value_once() {
        let shared = Rc::new(());
        let first = Opaque::new(shared.clone());
        let second = first.clone();
        drop(first);
        assert_eq!(Rc::strong_count(&second), 2);
        drop(second);
        assert_eq!(Rc::strong_count(&shared), 1);
    }
}
