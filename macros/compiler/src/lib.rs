//! The form compiler behind `dualform::scheme!`.
