//! The build scripts of the plugin and of the commands both depend on this crate, and only the
//! plugin's asks for its feature. Cargo unifies features over the packages that one command builds.

/// Whether the running Cargo command also builds `libpathqual.so`. `cargo install` does not.
pub const PLUGIN_IS_BUILT: bool = cfg!(feature = "plugin");
