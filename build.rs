//! Under the feature `mpi`, finds PETSc and reads the widths of its numbers. Otherwise it does nothing.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(petsc_64_bit_indices)");
    #[cfg(feature = "mpi")]
    if let Err(message) = link_petsc() {
        println!("cargo::error={message}");
    }
}

#[cfg(feature = "mpi")]
fn link_petsc() -> Result<(), String> {
    let library = pkg_config::Config::new().atleast_version("3.18").probe("PETSc").map_err(|_| {
        "pkg-config finds no PETSc of version 3.18 or later: install `libpetsc-real-dev` and `pkgconf`, or add \
         $PETSC_DIR/$PETSC_ARCH/lib/pkgconfig to PKG_CONFIG_PATH"
    })?;
    let mut headers = library.include_paths.iter().map(|directory| directory.join("petscconf.h"));
    let header = headers.find(|header| header.exists()).ok_or("PETSc has no petscconf.h: install its headers")?;
    println!("cargo::rerun-if-changed={}", header.display());
    let text = std::fs::read_to_string(&header).map_err(|error| format!("{}: {error}", header.display()))?;
    let defines = |name| text.lines().any(|line| line.split_whitespace().take(2).eq(["#define", name]));
    if defines("PETSC_USE_COMPLEX") || !defines("PETSC_USE_REAL_DOUBLE") {
        return Err(format!("by {}, PETSc's scalars are not real doubles: use a PETSc whose are", header.display()));
    }
    if defines("PETSC_USE_64BIT_INDICES") {
        println!("cargo::rustc-cfg=petsc_64_bit_indices");
    }
    Ok(())
}
