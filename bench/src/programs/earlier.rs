//! Earlier releases of some libraries, on which stale profiles are trained.

use super::{Library, Program};

/// How the name of a package in `earlier-sources/` ends.
pub const SUFFIX: &str = "@earlier";

/// Each program that has an earlier release, with its package, and its folder if that differs.
const RELEASES: [(&str, &str, Option<&str>); 5] = [
    ("zlib", "libz-sys@earlier", None),
    ("lz4", "lz4-sys@earlier", None),
    ("lua", "lua-src@earlier", Some("lua-5.4.6")),
    ("roxmltree", "roxmltree@earlier", None),
    ("jpeg-encoder", "jpeg-encoder@earlier", None),
];

impl Program {
    pub fn has_earlier_release(&self) -> bool {
        RELEASES.iter().any(|release| release.0 == self.name)
    }

    /// The same driver and workloads on the earlier release.
    pub fn earlier(&self) -> Option<Self> {
        let &(_, package, folder) = RELEASES.iter().find(|release| release.0 == self.name)?;
        let now = &self.libraries[0];
        let (folder, headers) = (folder.unwrap_or(now.folder), folder.unwrap_or(now.headers));
        let library = Library { package, folder, files: now.files, headers };
        Some(Self { libraries: vec![library].leak(), ..*self })
    }
}
