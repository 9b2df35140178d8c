//! PETSc's start, its errors and its options. Every return code is checked.
#![allow(unsafe_code, reason = "no binding of PETSc is published")]

mod ffi;
mod ksp;

use crate::{Error, Result};
use ffi::{Code, Text};
use std::cell::Cell;
use std::ffi::{CStr, CString, c_int, c_void};
use std::ptr::{null, null_mut};

thread_local! {
    /// What PETSc has said of the error that it is returning.
    static EXPLANATION: Cell<Option<String>> = const { Cell::new(None) };
    static LAST_ERROR: Cell<Option<String>> = const { Cell::new(None) };
}

/// PETSc runs while this lives.
pub(super) struct Petsc {
    /// Whether it was started here, and not by the program.
    is_ours: bool,
}

impl Code {
    fn check(self) -> Result<()> {
        if self.0 == 0 {
            return Ok(());
        }
        let cause = EXPLANATION.take().unwrap_or_else(|| format!("with code {}", self.0));
        let message = format!("PETSc failed {cause}. Check its options, on the command line and in `PETSC_OPTIONS`");
        LAST_ERROR.set(Some(message.clone()));
        Err(Error::Distributed(message))
    }
}

/// # Safety
///
/// The pointer must be null, or that of a C string.
unsafe fn string(text: Text) -> String {
    // SAFETY: the caller's promise.
    if text.is_null() { String::new() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy().trim().into() }
}

/// Keeps the first message of an error, which PETSc would print, and passes its code on.
unsafe extern "C" fn explain(
    _: mpi::ffi::MPI_Comm,
    _line: c_int,
    function: Text,
    _file: Text,
    code: c_int,
    stage: c_int,
    message: Text,
    _: *mut c_void,
) -> c_int {
    if stage == ffi::PETSC_ERROR_INITIAL {
        // SAFETY: PETSc gives C strings.
        EXPLANATION.set(Some(unsafe { format!("in {}: {}", string(function), string(message).trim_end_matches('.')) }));
    }
    code
}

impl Petsc {
    /// MPI must be running.
    pub fn start() -> Result<Petsc> {
        let mut is_running = 0;
        // SAFETY: each pointer is to a value of the declared type. PETSc keeps the arguments, which are leaked for it.
        unsafe {
            ffi::PetscInitialized(&mut is_running).check()?;
            if is_running == 0 {
                let words = std::env::args_os().filter_map(|word| CString::new(word.into_encoded_bytes()).ok());
                // Its handlers would replace Rust's, which tell of a stack overflow and survive a closed pipe.
                let words = words
                    .chain([c"-no_signal_handler".into()])
                    .map(CString::into_raw)
                    .chain([null_mut()])
                    .collect::<Vec<_>>()
                    .leak();
                ffi::PetscInitialize(&mut (words.len() as c_int - 1), &mut words.as_mut_ptr(), null(), null())
                    .check()?;
            }
            ffi::PetscPushErrorHandler(explain, null_mut()).check()?;
        }
        let petsc = Petsc { is_ours: is_running == 0 };
        petsc.check_width(c"int", size_of::<ffi::Int>())?;
        petsc.check_width(c"real", size_of::<f64>())?;
        petsc.check_width(c"scalar", size_of::<f64>()).map(|()| petsc)
    }

    /// The library that was loaded may not be the one whose configuration the build read.
    fn check_width(&self, name: &CStr, expected: usize) -> Result<()> {
        let (mut kind, mut is_found, mut bytes) = (0, 0, 0);
        // SAFETY: each pointer is to a value of the declared type.
        unsafe {
            ffi::PetscDataTypeFromString(name.as_ptr(), &mut kind, &mut is_found).check()?;
            ffi::PetscDataTypeGetSize(kind, &mut bytes).check()?;
        }
        if is_found != 0 && bytes == expected {
            return Ok(());
        }
        Err(Error::Distributed(format!(
            "PETSc's type {name:?} has {bytes} bytes, but dualform was built for {expected}: run with the PETSc that it \
             was built with, or build it again after `cargo clean`"
        )))
    }

    /// The error that a call has returned since this was last asked.
    pub fn take_last_error() -> Option<String> {
        LAST_ERROR.take()
    }

    fn has_package(&self, name: &CStr) -> Result<bool> {
        let mut has = 0;
        // SAFETY: each pointer is to a value of the declared type.
        unsafe { ffi::PetscHasExternalPackage(name.as_ptr(), &mut has) }.check().map(|()| has != 0)
    }

    fn has_option(&self, name: &CStr) -> Result<bool> {
        let mut is_set = 0;
        // SAFETY: as above. Null stands for the global options, and for no prefix.
        unsafe { ffi::PetscOptionsHasName(null_mut(), null(), name.as_ptr(), &mut is_set) }
            .check()
            .map(|()| is_set != 0)
    }

    /// Runs `work` with these options in force, where the user has given no others.
    fn with_defaults(&self, defaults: &[(&CStr, &CStr)], work: impl FnOnce() -> Result<()>) -> Result<()> {
        let mut added = Vec::new();
        for &(name, value) in defaults {
            if !self.has_option(name)? {
                // SAFETY: PETSc copies both strings.
                unsafe { ffi::PetscOptionsSetValue(null_mut(), name.as_ptr(), value.as_ptr()) }.check()?;
                added.push(name);
            }
        }
        let outcome = work();
        // SAFETY: the name is a C string.
        let clear = |name: &&CStr| unsafe { ffi::PetscOptionsClearValue(null_mut(), name.as_ptr()) }.check();
        outcome.and(added.iter().try_for_each(clear))
    }
}

impl Drop for Petsc {
    fn drop(&mut self) {
        // SAFETY: PETSc is running, and no solver outlives the call that made it.
        let ended = unsafe {
            ffi::PetscPopErrorHandler()
                .check()
                .and_then(|()| if self.is_ours { ffi::PetscFinalize().check() } else { Ok(()) })
        };
        ended.unwrap_or_else(|error| eprintln!("warning: {error}"));
    }
}
