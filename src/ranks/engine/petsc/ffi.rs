//! The part of PETSc's C interface that is used, as its headers of version 3.18 declare it.

use mpi::ffi::MPI_Comm;
use std::ffi::{c_char, c_int, c_void};

/// `PetscInt`. The build script reads its width from PETSc's configuration.
#[cfg(petsc_64_bit_indices)]
pub type Int = i64;
#[cfg(not(petsc_64_bit_indices))]
pub type Int = i32;

/// `PetscErrorCode`, which is zero for success.
#[must_use]
#[repr(transparent)]
pub struct Code(pub c_int);

/// `PetscBool`. Later versions make it one byte, so it starts as zero and is only compared with zero.
pub type Bool = c_int;
/// A `Mat`, `Vec`, `KSP`, `PC` or `PetscOptions`.
pub type Object = *mut c_void;
pub type Text = *const c_char;
pub type Handler = unsafe extern "C" fn(MPI_Comm, c_int, Text, Text, c_int, c_int, Text, *mut c_void) -> c_int;

pub const ADD_VALUES: c_int = 2;
pub const MAT_FINAL_ASSEMBLY: c_int = 0;
pub const PETSC_ERROR_INITIAL: c_int = 0;

unsafe extern "C" {
    pub fn PetscInitialized(is_running: *mut Bool) -> Code;
    pub fn PetscInitialize(count: *mut c_int, arguments: *mut *mut *mut c_char, file: Text, help: Text) -> Code;
    pub fn PetscFinalize() -> Code;
    pub fn PetscPushErrorHandler(handler: Handler, context: *mut c_void) -> Code;
    pub fn PetscPopErrorHandler() -> Code;
    pub fn PetscDataTypeFromString(name: Text, kind: *mut c_int, is_found: *mut Bool) -> Code;
    pub fn PetscDataTypeGetSize(kind: c_int, bytes: *mut usize) -> Code;
    pub fn PetscHasExternalPackage(name: Text, has: *mut Bool) -> Code;

    pub fn PetscOptionsHasName(options: Object, prefix: Text, name: Text, is_set: *mut Bool) -> Code;
    pub fn PetscOptionsSetValue(options: Object, name: Text, value: Text) -> Code;
    pub fn PetscOptionsClearValue(options: Object, name: Text) -> Code;

    pub fn MatCreate(ranks: MPI_Comm, matrix: *mut Object) -> Code;
    pub fn MatSetSizes(matrix: Object, rows: Int, columns: Int, all_rows: Int, all_columns: Int) -> Code;
    pub fn MatSetBlockSize(matrix: Object, size: Int) -> Code;
    pub fn MatSetType(matrix: Object, kind: Text) -> Code;
    pub fn MatSeqAIJSetPreallocation(matrix: Object, usual: Int, within: *const Int) -> Code;
    pub fn MatMPIAIJSetPreallocation(matrix: Object, _: Int, within: *const Int, _: Int, outside: *const Int) -> Code;
    pub fn MatSetValues(
        matrix: Object,
        height: Int,
        rows: *const Int,
        width: Int,
        columns: *const Int,
        values: *const f64,
        mode: c_int,
    ) -> Code;
    pub fn MatAssemblyBegin(matrix: Object, kind: c_int) -> Code;
    pub fn MatAssemblyEnd(matrix: Object, kind: c_int) -> Code;
    pub fn MatCreateVecs(matrix: Object, right: *mut Object, left: *mut Object) -> Code;
    pub fn MatDestroy(matrix: *mut Object) -> Code;

    pub fn VecGetArray(vector: Object, entries: *mut *mut f64) -> Code;
    pub fn VecRestoreArray(vector: Object, entries: *mut *mut f64) -> Code;
    pub fn VecDestroy(vector: *mut Object) -> Code;

    pub fn KSPCreate(ranks: MPI_Comm, solver: *mut Object) -> Code;
    pub fn KSPSetOperators(solver: Object, matrix: Object, preconditioned: Object) -> Code;
    pub fn KSPSetFromOptions(solver: Object) -> Code;
    pub fn KSPSetUp(solver: Object) -> Code;
    pub fn KSPGetTolerances(solver: Object, share: *mut f64, floor: *mut f64, growth: *mut f64, most: *mut Int)
    -> Code;
    pub fn KSPSetTolerances(solver: Object, share: f64, floor: f64, growth: f64, most: Int) -> Code;
    pub fn KSPSolve(solver: Object, load: Object, solution: Object) -> Code;
    pub fn KSPGetIterationNumber(solver: Object, iterations: *mut Int) -> Code;
    pub fn KSPGetConvergedReason(solver: Object, reason: *mut c_int) -> Code;
    pub fn KSPGetConvergedReasonString(solver: Object, reason: *mut Text) -> Code;
    pub fn KSPGetType(solver: Object, kind: *mut Text) -> Code;
    pub fn KSPGetPC(solver: Object, preconditioner: *mut Object) -> Code;
    pub fn PCGetType(preconditioner: Object, kind: *mut Text) -> Code;
    pub fn KSPDestroy(solver: *mut Object) -> Code;
}
