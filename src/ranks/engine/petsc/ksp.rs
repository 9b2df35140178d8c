//! A distributed matrix and its solver, in PETSc.
//!
//! A transposed system is given as its own matrix. `KSPSolveTranspose` is never called: under hypre it has reported
//! convergence with a wrong answer.

use super::ffi::{self, Int, Object};
use super::{Petsc, string};
use crate::ranks::engine::{Iterated, Krylov, Matrices, Method, Preconditioning};
use crate::{Error, Result};
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use sprs::CsMat;
use std::ffi::{CStr, CString};
use std::ptr::{null, null_mut};

/// The objects are valid until `free`.
pub(in crate::ranks::engine) struct Ksp {
    solver: Object,
    load: Object,
    solution: Object,
    /// The number of this rank's rows.
    rows: usize,
    name: String,
    /// Whether the user has set the tolerance, and the limit on iterations.
    is_set: [bool; 2],
}

impl Petsc {
    pub(in crate::ranks::engine) fn solver(
        &self,
        ranks: &SimpleCommunicator,
        mut matrices: Matrices,
        method: Method,
    ) -> Result<Ksp> {
        let parts = std::mem::take(&mut matrices.parts).into_iter();
        let mut all =
            parts.map(|(part, counts)| assemble(ranks, &matrices, &part, &counts)).collect::<Result<Vec<_>>>()?;
        let is_set = [self.has_option(c"-ksp_rtol")?, self.has_option(c"-ksp_max_it")?];
        let [solver, load, solution] = [null_mut(); 3];
        let mut ksp = Ksp { solver, load, solution, rows: matrices.owned.len(), name: String::new(), is_set };
        let restart = CString::new(method.restart.to_string()).unwrap_or_default();
        let mut defaults = self.defaults(method)?;
        defaults.push((c"-ksp_gmres_restart", &restart));
        // SAFETY: each object is made before it is used. The solver holds references of its own to the matrices.
        unsafe {
            ffi::KSPCreate(ranks.as_raw(), &mut ksp.solver).check()?;
            ffi::KSPSetOperators(ksp.solver, all[0], all[all.len() - 1]).check()?;
            ffi::MatCreateVecs(all[0], &mut ksp.solution, &mut ksp.load).check()?;
            all.iter_mut().try_for_each(|matrix| ffi::MatDestroy(matrix).check())?;
            self.with_defaults(&defaults, || {
                ffi::KSPSetFromOptions(ksp.solver).check()?;
                ffi::KSPSetUp(ksp.solver).check()
            })?;
            let (mut preconditioner, mut names) = (null_mut(), [null(); 2]);
            ffi::KSPGetType(ksp.solver, &mut names[0]).check()?;
            ffi::KSPGetPC(ksp.solver, &mut preconditioner).check()?;
            ffi::PCGetType(preconditioner, &mut names[1]).check()?;
            ksp.name = format!("PETSc's {} with {}", string(names[0]), string(names[1]));
        }
        Ok(ksp)
    }

    fn defaults(&self, method: Method) -> Result<Vec<(&'static CStr, &'static CStr)>> {
        let mut options = vec![(c"-ksp_gmres_cgs_refinement_type", c"refine_ifneeded")];
        if !self.has_option(c"-ksp_type")? {
            let is_symmetric = method.is_symmetric && !self.has_option(c"-pc_type")?;
            options.push((c"-ksp_type", if is_symmetric { c"cg" } else { c"gmres" }));
            options.extend((!self.has_option(c"-ksp_pc_side")?).then_some((c"-ksp_norm_type", c"unpreconditioned")));
        }
        let factors = [c"mumps", c"superlu_dist"].into_iter().map(|name| Ok(self.has_package(name)?.then_some(name)));
        let factors = factors.collect::<Result<Vec<_>>>()?.into_iter().flatten().next();
        let preconditioner = match method.preconditioning {
            Preconditioning::Factors => factors.map_or(c"redundant", |_| c"lu"),
            Preconditioning::Multigrid if self.has_package(c"hypre")? => c"hypre",
            Preconditioning::Multigrid => c"gamg",
            Preconditioning::Schwarz => c"asm",
            Preconditioning::Jacobi => c"bjacobi",
        };
        options.push((c"-pc_type", preconditioner));
        if method.preconditioning == Preconditioning::Factors && !self.has_option(c"-pc_type")? {
            options.extend(factors.map(|name| (c"-pc_factor_mat_solver_type", name)));
        }
        // With its own defaults hypre's coarse levels fill in, and it takes twice as long.
        options.extend([
            (c"-pc_hypre_boomeramg_coarsen_type", c"HMIS"),
            (c"-pc_hypre_boomeramg_interp_type", c"ext+i"),
            (c"-pc_hypre_boomeramg_P_max", c"4"),
            (c"-pc_hypre_boomeramg_strong_threshold", c"0.5"),
        ]);
        // Pivoting around the zeros of a saddle point outgrows the room that MUMPS foresees.
        options.push((c"-mat_mumps_icntl_14", c"100"));
        Ok(options)
    }
}

/// The sum of the parts of all ranks. Its type is plain AIJ, since GAMG refuses block matrices.
fn assemble(ranks: &SimpleCommunicator, of: &Matrices, part: &CsMat<f64>, counts: &[Vec<usize>; 2]) -> Result<Object> {
    let (mut matrix, rows) = (null_mut(), of.owned.len() as Int);
    let total = Int::try_from(of.total).map_err(|_| {
        Error::Distributed(format!("{} unknowns are too many for this PETSc: use one with 64-bit indices", of.total))
    })?;
    let [within, outside] =
        counts.each_ref().map(|counts| counts.iter().map(|&count| count as Int).collect::<Vec<_>>());
    assert!(within.len() == of.owned.len() && outside.len() == within.len(), "each row has its counts");
    let (mut columns, mut values) = (Vec::new(), Vec::new());
    // SAFETY: each array is as long as the count beside it says, or as the rows of this rank.
    unsafe {
        ffi::MatCreate(ranks.as_raw(), &mut matrix).check()?;
        ffi::MatSetSizes(matrix, rows, rows, total, total).check()?;
        ffi::MatSetBlockSize(matrix, of.block_size as Int).check()?;
        ffi::MatSetType(matrix, c"aij".as_ptr()).check()?;
        ffi::MatSeqAIJSetPreallocation(matrix, 0, within.as_ptr()).check()?;
        ffi::MatMPIAIJSetPreallocation(matrix, 0, within.as_ptr(), 0, outside.as_ptr()).check()?;
        for (row, &number) in part.outer_iterator().zip(of.numbers) {
            let is_own = of.owned.contains(&number);
            columns.clear();
            values.clear();
            for (column, &value) in row.iter().filter(|entry| is_own || *entry.1 != 0.0) {
                columns.push(of.numbers[column] as Int);
                values.push(value);
            }
            // Incomplete factors and field splitting need every diagonal entry to be stored, even if it is zero.
            columns.extend(is_own.then_some(number as Int));
            values.resize(columns.len(), 0.0);
            let (row, width) = (number as Int, columns.len() as Int);
            ffi::MatSetValues(matrix, 1, &row, width, columns.as_ptr(), values.as_ptr(), ffi::ADD_VALUES).check()?;
        }
        ffi::MatAssemblyBegin(matrix, ffi::MAT_FINAL_ASSEMBLY).check()?;
        ffi::MatAssemblyEnd(matrix, ffi::MAT_FINAL_ASSEMBLY).check()?;
    }
    Ok(matrix)
}

impl Ksp {
    fn with_entries(&self, vector: Object, work: impl FnOnce(&mut [f64])) -> Result<()> {
        let mut entries = null_mut();
        // SAFETY: both vectors have this rank's rows, which PETSc lends until they are restored.
        unsafe {
            ffi::VecGetArray(vector, &mut entries).check()?;
            work(if self.rows == 0 { &mut [] } else { std::slice::from_raw_parts_mut(entries, self.rows) });
            ffi::VecRestoreArray(vector, &mut entries).check()
        }
    }
}

impl Krylov for Ksp {
    fn name(&self) -> &str {
        &self.name
    }

    fn solve(&self, vector: &mut [f64], share: f64, iterations: usize) -> Result<Iterated> {
        self.with_entries(self.load, |load| load.copy_from_slice(vector))?;
        let (mut tolerance, mut floor, mut growth, mut most) = (0.0, 0.0, 0.0, 0);
        let (mut taken, mut reason, mut words) = (0, 0, null());
        // SAFETY: the objects are valid, and each pointer is to a value of the declared type.
        let complaint = unsafe {
            ffi::KSPGetTolerances(self.solver, &mut tolerance, &mut floor, &mut growth, &mut most).check()?;
            let tolerance = if self.is_set[0] { tolerance } else { share };
            let most = if self.is_set[1] { most } else { iterations.try_into().unwrap_or(Int::MAX) };
            ffi::KSPSetTolerances(self.solver, tolerance, floor, growth, most).check()?;
            ffi::KSPSolve(self.solver, self.load, self.solution).check()?;
            ffi::KSPGetIterationNumber(self.solver, &mut taken).check()?;
            ffi::KSPGetConvergedReason(self.solver, &mut reason).check()?;
            ffi::KSPGetConvergedReasonString(self.solver, &mut words).check()?;
            (reason < 0).then(|| string(words))
        };
        self.with_entries(self.solution, |solution| vector.copy_from_slice(solution))?;
        Ok(Iterated { iterations: taken as usize, complaint })
    }

    fn free(&mut self) -> Result<()> {
        // SAFETY: each call leaves null, which PETSc refuses with an error.
        unsafe {
            ffi::VecDestroy(&mut self.load).check()?;
            ffi::VecDestroy(&mut self.solution).check()?;
            ffi::KSPDestroy(&mut self.solver).check()
        }
    }
}
