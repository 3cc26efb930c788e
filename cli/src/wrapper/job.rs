//! Reads enough of a clang command line to tell whether it links.

use std::ffi::OsString;
use std::path::Path;

/// The flags whose value is the next argument, apart from `-Xanything`.
const SEPARATE_VALUE: &str = "-o -x -I -D -U -L -l -B -F -T -u -z -e -A -MF -MT -MQ -MJ -mllvm \
    -include -include-pch -imacros -isystem -isystem-after -iquote -idirafter -iprefix \
    -iwithprefix -iwithprefixbefore -isysroot -iwithsysroot -imultilib -cxx-isystem -ivfsoverlay \
    -target -arch -rpath -resource-dir -working-directory -dumpdir -serialize-diagnostics \
    --serialize-diagnostics --param --sysroot --config --output --language --include";

/// The flags after which clang makes no program: it stops early, or links only in part.
const NO_PROGRAM: &str = "-c -S -E -M -MM -r -fsyntax-only -emit-ast --analyze --precompile \
    --compile --assemble --preprocess --emit-static-lib";

const HEADER_EXTENSIONS: &str = "h H hh hpp hxx";

fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// How many of `arguments`, which must not be empty, belong to the first.
pub fn length_of_first(arguments: &[OsString]) -> usize {
    let first = arguments[0].to_string_lossy();
    let takes_value = lists(SEPARATE_VALUE, &first) || first.starts_with("-X");
    arguments.len().min(1 + usize::from(takes_value))
}

/// What a command line makes clang do.
#[derive(Default)]
pub struct Job {
    makes_no_program: bool,
    has_linker_input: bool,
}

impl Job {
    pub fn of(mut arguments: &[OsString]) -> Self {
        let mut job = Self::default();
        let mut language = String::new();
        while !arguments.is_empty() {
            let (words, rest) = arguments.split_at(length_of_first(arguments));
            arguments = rest;
            let word = words.iter().map(|word| word.to_string_lossy()).collect::<String>();
            if let Some(name) = word.strip_prefix("-x") {
                language = name.replace("none", "");
            } else if word == "-" || !word.starts_with('-') {
                job.has_linker_input |= !is_header(&word, &language);
            }
            job.has_linker_input |= word.starts_with("-l");
            job.makes_no_program |= lists(NO_PROGRAM, &word);
        }
        job
    }

    pub fn links_a_program(&self) -> bool {
        self.has_linker_input && !self.makes_no_program
    }
}

/// Clang precompiles a header and has nothing to link.
fn is_header(input: &str, language: &str) -> bool {
    let extension = Path::new(input).extension().unwrap_or_default().to_string_lossy();
    language.ends_with("-header") || language.is_empty() && lists(HEADER_EXTENSIONS, &extension)
}
