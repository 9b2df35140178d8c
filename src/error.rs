//! The one error type of the library.

/// The result of anything in `dualform` that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Every message names the cause and, where there is one, the cure.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: std::path::PathBuf,
        /// What the operating system reported.
        source: std::io::Error,
    },
    /// A mesh, or the file that holds it, is not valid.
    #[error("{0}")]
    Mesh(String),
    /// The scheme, its data, the mesh and the arguments of a call do not fit together.
    #[error("{0}")]
    Invalid(String),
    /// The scheme is valid, but needs something that this release cannot run.
    #[error("{0}")]
    Unsupported(String),
    /// A term or a datum evaluated to NaN or infinity.
    #[error("{0}")]
    NotFinite(String),
    /// The Jacobian has no inverse.
    #[error("{0}")]
    Singular(String),
    /// The ranks of a distributed run are out of step, or MPI, METIS or PETSc has failed.
    #[error("{0}")]
    Distributed(String),
    /// A nonlinear or an iterative linear solver stalled or ran out of steps.
    #[error("{message}")]
    #[non_exhaustive]
    NotConverged {
        /// What happened, and where the residual is largest.
        message: String,
        /// The Euclidean norm of the residual at the first guess and after each step.
        residuals: Vec<f64>,
        /// The last state. [`Problem::solution`](crate::Problem::solution) makes a function of it, to draw or to go on from.
        coefficients: Vec<f64>,
    },
}

impl Error {
    /// The failure of a linear solver. The nonlinear solver above it adds the history and the state.
    pub(crate) fn not_converged(message: String) -> Error {
        Error::NotConverged { message, residuals: Vec::new(), coefficients: Vec::new() }
    }

    /// The same error, with what was being done put before its message.
    pub(crate) fn during(mut self, task: &str) -> Error {
        match &mut self {
            Error::Io { .. } => {}
            Error::Mesh(message)
            | Error::Invalid(message)
            | Error::Unsupported(message)
            | Error::NotFinite(message)
            | Error::Singular(message)
            | Error::Distributed(message)
            | Error::NotConverged { message, .. } => *message = format!("{task}: {message}"),
        }
        self
    }
}

// `fn main() -> Result<()>` prints errors with `Debug`, and that should read as a sentence too.
impl std::fmt::Debug for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
