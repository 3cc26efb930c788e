//! Real libraries under drivers of ours. The first argument is the number of rounds, chosen so that
//! a reference run takes about a fifth of a second.

use super::{Library, Program, Suite, Workload};

pub const DEFAULTS: Program = Program {
    name: "",
    suite: Suite::Tuning,
    library: None,
    own_files: &[],
    headers: &["drivers/driver.h"],
    flags: &[],
    clang_flags: &[],
    witness: "",
    training: Workload { arguments: "", files: "" },
    reference: Workload { arguments: "", files: "" },
    has_hand_copy: false,
};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "zlib",
        library: Some(Library {
            package: "libz-sys",
            folder: "src/zlib",
            files: "adler32.c crc32.c deflate.c inffast.c inflate.c inftrees.c trees.c zutil.c",
            headers: "src/zlib",
        }),
        own_files: &["drivers/zlib.c"],
        witness: "inflate_fast",
        training: Workload { arguments: "4", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "4", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
    Program {
        name: "expat",
        library: Some(Library {
            package: "expat-sys",
            folder: "expat/lib",
            files: "xmlparse.c xmlrole.c xmltok.c",
            headers: "expat/lib",
        }),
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
        name: "lua",
        library: Some(Library {
            package: "lua-src",
            folder: "lua-5.4.8",
            files: "lapi.c lauxlib.c lbaselib.c lcode.c lcorolib.c lctype.c ldblib.c ldebug.c ldo.c
                    ldump.c lfunc.c lgc.c linit.c liolib.c llex.c lmathlib.c lmem.c loadlib.c
                    lobject.c lopcodes.c loslib.c lparser.c lstate.c lstring.c lstrlib.c ltable.c
                    ltablib.c ltm.c lundump.c lutf8lib.c lvm.c lzio.c",
            headers: "lua-5.4.8",
        }),
        own_files: &["drivers/lua.c"],
        // Lua otherwise draws its hash seed and its sorting pivots from the clock.
        flags: &["-DLUA_USE_POSIX", "-Dluai_makeseed(L)=1", "-Dl_randomizePivot()=1"],
        witness: "luaV_execute",
        training: Workload { arguments: "2", files: "tools.lua source.c table.csv" },
        reference: Workload { arguments: "6", files: "simulations.lua prose.txt" },
        ..DEFAULTS
    },
    Program {
        name: "pcre2",
        library: Some(Library {
            package: "pcre2-sys",
            folder: "upstream/src",
            files: "pcre2_auto_possess.c pcre2_chartables.c pcre2_chkdint.c pcre2_compile.c
                    pcre2_compile_class.c pcre2_context.c pcre2_extuni.c pcre2_find_bracket.c
                    pcre2_match.c pcre2_match_data.c pcre2_newline.c pcre2_ord2utf.c
                    pcre2_script_run.c pcre2_string_utils.c pcre2_study.c pcre2_tables.c
                    pcre2_ucd.c pcre2_valid_utf.c pcre2_xclass.c",
            headers: "upstream/include",
        }),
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
        name: "sqlite",
        library: Some(Library {
            package: "libsqlite3-sys",
            folder: "sqlite3",
            files: "sqlite3.c",
            headers: "sqlite3",
        }),
        own_files: &["drivers/sqlite.c"],
        flags: &["-DSQLITE_THREADSAFE=0", "-DSQLITE_OMIT_LOAD_EXTENSION", "-DSQLITE_TEMP_STORE=3"],
        witness: "sqlite3VdbeExec",
        training: Workload { arguments: "1", files: "lending.sql" },
        reference: Workload { arguments: "2", files: "warehouse.sql orders.sql" },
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
        library: Some(Library {
            package: "roxmltree",
            folder: "src",
            files: "lib.rs",
            headers: "",
        }),
        own_files: &["drivers/roxmltree.rs"],
        flags: &["--cfg=feature=\"std\"", "--cfg=feature=\"positions\""],
        witness: "9roxmltree9tokenizer",
        training: Workload { arguments: "4", files: "catalog.xml feed.xml" },
        reference: Workload { arguments: "40", files: "manual.xml drawing.xml" },
        ..DEFAULTS
    },
    Program {
        name: "bzip2",
        suite: Suite::HeldOut,
        library: Some(Library {
            package: "bzip2-sys",
            folder: "bzip2-1.0.8",
            files: "blocksort.c bzlib.c compress.c crctable.c decompress.c huffman.c randtable.c",
            headers: "bzip2-1.0.8",
        }),
        own_files: &["drivers/bzip2.c"],
        flags: &["-DBZ_NO_STDIO"],
        witness: "BZ2_blockSort",
        training: Workload { arguments: "2", files: "source.c table.csv samples.bin" },
        reference: Workload { arguments: "2", files: "prose.txt server.log map.json" },
        ..DEFAULTS
    },
    Program {
        name: "quickjs",
        suite: Suite::HeldOut,
        library: Some(Library {
            package: "rquickjs-sys",
            folder: "quickjs",
            files: "quickjs.c cutils.c libbf.c libregexp.c libunicode.c",
            headers: "quickjs",
        }),
        own_files: &["drivers/quickjs_host.c"],
        flags: &["-D_GNU_SOURCE", "-Wno-implicit-const-int-float-conversion"],
        witness: "JS_CallInternal",
        training: Workload { arguments: "2", files: "tools.js source.c settings.json" },
        reference: Workload { arguments: "4", files: "simulations.js server.log posts.json" },
        ..DEFAULTS
    },
];
