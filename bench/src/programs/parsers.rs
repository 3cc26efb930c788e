//! Parsers and pattern matchers.

use super::{DEFAULTS, Library, Program, Workload};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "expat",
        libraries: &[Library {
            package: "expat-sys",
            folder: "expat/lib",
            files: "xmlparse.c xmlrole.c xmltok.c",
            headers: "expat/lib",
        }],
        own_files: &["drivers/expat.c"],
        flags: &[
            "-DHAVE_MEMMOVE",
            "-DXML_NS",
            "-DXML_DTD",
            "-DXML_CONTEXT_BYTES=1024",
            "-DBYTEORDER=1234",
            "-w",
        ],
        witness: "XML_ParseBuffer",
        training: Workload { arguments: "8", files: "catalog.xml feed.xml" },
        reference: Workload { arguments: "60", files: "manual.xml drawing.xml" },
        ..DEFAULTS
    },
    Program {
        name: "pcre2",
        libraries: &[Library {
            package: "pcre2-sys",
            folder: "upstream/src",
            files: "pcre2_auto_possess.c pcre2_chartables.c pcre2_chkdint.c pcre2_compile.c
                    pcre2_compile_class.c pcre2_context.c pcre2_extuni.c pcre2_find_bracket.c
                    pcre2_match.c pcre2_match_data.c pcre2_newline.c pcre2_ord2utf.c
                    pcre2_script_run.c pcre2_string_utils.c pcre2_study.c pcre2_tables.c
                    pcre2_ucd.c pcre2_valid_utf.c pcre2_xclass.c",
            headers: "upstream/include",
        }],
        own_files: &["drivers/pcre2.c"],
        flags: &[
            "-DHAVE_CONFIG_H",
            "-DHAVE_MEMMOVE",
            "-DPCRE2_CODE_UNIT_WIDTH=8",
            "-DPCRE2_STATIC",
            "-DSUPPORT_UNICODE",
        ],
        witness: "pcre2_match_8",
        training: Workload { arguments: "1", files: "code.patterns source.c table.csv" },
        reference: Workload { arguments: "4", files: "text.patterns server.log prose.txt" },
        ..DEFAULTS
    },
    Program {
        name: "rapidjson",
        own_files: &["drivers/rapidjson.cpp"],
        flags: &["-Wno-deprecated-declarations"],
        // Release 1.1.0 has an ill-formed member that nothing uses, which clang otherwise rejects.
        clang_flags: &["-fdelayed-template-parsing"],
        witness: "GenericReader",
        training: Workload { arguments: "8", files: "settings.json" },
        reference: Workload { arguments: "60", files: "posts.json map.json" },
        ..DEFAULTS
    },
    Program {
        name: "roxmltree",
        libraries: &[Library::rust("roxmltree")],
        own_files: &["drivers/roxmltree.rs"],
        flags: &["--cfg=feature=\"std\"", "--cfg=feature=\"positions\""],
        witness: "9roxmltree9tokenizer",
        training: Workload { arguments: "4", files: "catalog.xml feed.xml" },
        reference: Workload { arguments: "40", files: "manual.xml drawing.xml" },
        ..DEFAULTS
    },
    Program {
        name: "nlohmann",
        own_files: &["drivers/nlohmann.cpp"],
        witness: "nlohmann",
        training: Workload { arguments: "4", files: "settings.json" },
        reference: Workload { arguments: "10", files: "posts.json map.json" },
        ..DEFAULTS
    },
    Program {
        name: "regex-lite",
        libraries: &[Library::rust("regex-lite")],
        own_files: &["drivers/regex_lite.rs"],
        flags: &["--cfg=feature=\"std\"", "--cfg=feature=\"string\""],
        witness: "10regex_lite6pikevm",
        training: Workload { arguments: "1000", files: "code.patterns source.c table.csv" },
        reference: Workload { arguments: "1000", files: "text.patterns server.log prose.txt" },
        ..DEFAULTS
    },
];
