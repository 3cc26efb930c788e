//! CMake: a module that is included before `project()`, where the compilers are still open.

use super::edits::{self, Edits};
use anyhow::{Context, Result};

pub const FILES: &[&str] = &["pathqual.cmake", "CMakeLists.txt"];

pub fn plan(edits: &mut Edits) -> Result<&'static str> {
    let text = edits::read(FILES[1].as_ref())?.context("there is no CMakeLists.txt here")?;
    let text = edits::without_blocks(&text);
    let offset = first_project(&text).context("CMakeLists.txt has no project() command")?;
    edits.create(FILES[0], include_str!("templates/pathqual.cmake"))?;
    let include = "include(\"${CMAKE_CURRENT_LIST_DIR}/pathqual.cmake\")";
    edits.change(FILES[1], edits::with_block(&text, offset, include));
    Ok("Every build but a Debug one now uses the profiles:\n  cmake -B build \
        -DCMAKE_BUILD_TYPE=Release && cmake --build build\nA build folder that remembers another \
        compiler needs `cmake --fresh` once.")
}

/// Where the line of the first `project()` starts, or that of the outermost `if()` around it.
fn first_project(text: &[u8]) -> Option<usize> {
    let (mut offset, mut open_ifs, mut is_comment) = (0, Vec::new(), false);
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let words = String::from_utf8_lossy(line).trim().to_lowercase();
        is_comment |= words.starts_with("#[[") || words.starts_with("#[=");
        match words.split_once('(').filter(|_| !is_comment).map(|(name, _)| name.trim_end()) {
            Some("project") => return Some(*open_ifs.first().unwrap_or(&offset)),
            Some("if") => open_ifs.push(offset),
            Some("endif") => drop(open_ifs.pop()),
            _ => {}
        }
        is_comment &= !(words.contains("]]") || words.contains("=]"));
        offset += line.len();
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_module_comes_before_every_way_to_the_project() {
        let rest = |text: &'static str| &text[first_project(text.as_bytes()).unwrap()..];
        assert_eq!(rest("# project(a)\n#[[\nproject(b)\n]]\n  PROJECT (c)"), "  PROJECT (c)");
        assert_eq!(rest("if(a)\nendif()\nif(b)\nproject(c)\n"), "if(b)\nproject(c)\n");
    }
}
