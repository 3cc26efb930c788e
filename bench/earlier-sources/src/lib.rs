//! No code: the manifest of this package pins the libraries that the benchmark compiles.
