//! Reads sizes and symbols from objects and executables.

use anyhow::Result;
use object::read::archive::ArchiveFile;
use object::{Object, ObjectSection, ObjectSymbol, SectionKind, SymbolKind};

use super::artifact::Artifact;

/// The size of all code sections in an object, or in an archive's objects.
pub fn text_bytes(file: &Artifact) -> Result<u64> {
    let bytes = std::fs::read(&file.path)?;
    match ArchiveFile::parse(&*bytes) {
        Ok(archive) => archive.members().map(|member| code_size(member?.data(&*bytes)?)).sum(),
        Err(_) => code_size(&bytes),
    }
}

fn code_size(object: &[u8]) -> Result<u64> {
    let file = object::File::parse(object)?;
    let code = file.sections().filter(|section| section.kind() == SectionKind::Text);
    Ok(code.map(|section| section.size()).sum())
}

/// Whether the file defines, rather than imports, a function with `part` in its name.
pub fn defines_function(file: &Artifact, part: &str) -> Result<bool> {
    let bytes = std::fs::read(&file.path)?;
    Ok(object::File::parse(&*bytes)?.symbols().any(|symbol| {
        let is_function = symbol.is_definition() && symbol.kind() == SymbolKind::Text;
        is_function && symbol.name().is_ok_and(|name| name.contains(part))
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_imported_function_is_not_a_defined_one() {
        let this_test = Artifact::read(&std::env::current_exe().unwrap()).unwrap();
        assert!(defines_function(&this_test, "an_imported_function").unwrap());
        assert!(!defines_function(&this_test, "pthread_create").unwrap());
    }
}
