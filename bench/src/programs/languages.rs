//! Interpreters and compilers.

use super::{DEFAULTS, EXACT_FLOATS, Library, Program, Suite, Workload};

pub const PROGRAMS: &[Program] = &[
    Program {
        name: "lua",
        libraries: &[Library {
            package: "lua-src",
            folder: "lua-5.4.8",
            files: "lapi.c lauxlib.c lbaselib.c lcode.c lcorolib.c lctype.c ldblib.c ldebug.c ldo.c
                    ldump.c lfunc.c lgc.c linit.c liolib.c llex.c lmathlib.c lmem.c loadlib.c
                    lobject.c lopcodes.c loslib.c lparser.c lstate.c lstring.c lstrlib.c ltable.c
                    ltablib.c ltm.c lundump.c lutf8lib.c lvm.c lzio.c",
            headers: "lua-5.4.8",
        }],
        own_files: &["drivers/lua.c"],
        // Lua otherwise draws its hash seed and its sorting pivots from the clock.
        flags: &["-DLUA_USE_POSIX", "-Dluai_makeseed(L)=1", "-Dl_randomizePivot()=1"],
        witness: "luaV_execute",
        training: Workload { arguments: "2", files: "tools.lua source.c table.csv" },
        reference: Workload { arguments: "6", files: "simulations.lua prose.txt" },
        ..DEFAULTS
    },
    Program {
        name: "sqlite",
        libraries: &[Library {
            package: "libsqlite3-sys",
            folder: "sqlite3",
            files: "sqlite3.c",
            headers: "sqlite3",
        }],
        own_files: &["drivers/sqlite.c"],
        flags: &["-DSQLITE_THREADSAFE=0", "-DSQLITE_OMIT_LOAD_EXTENSION", "-DSQLITE_TEMP_STORE=3"],
        witness: "sqlite3VdbeExec",
        training: Workload { arguments: "1", files: "lending.sql" },
        reference: Workload { arguments: "2", files: "warehouse.sql orders.sql" },
        ..DEFAULTS
    },
    Program {
        name: "quickjs",
        suite: Suite::HeldOut,
        libraries: &[Library {
            package: "rquickjs-sys",
            folder: "quickjs",
            files: "quickjs.c cutils.c libbf.c libregexp.c libunicode.c",
            headers: "quickjs",
        }],
        own_files: &["drivers/quickjs_host.c"],
        flags: &["-D_GNU_SOURCE", "-Wno-implicit-const-int-float-conversion"],
        witness: "JS_CallInternal",
        training: Workload { arguments: "2", files: "tools.js source.c settings.json" },
        reference: Workload { arguments: "4", files: "simulations.js server.log posts.json" },
        ..DEFAULTS
    },
    Program {
        name: "duktape",
        libraries: &[Library {
            package: "ducc-sys",
            folder: "duktape",
            files: "duktape.c",
            headers: "duktape",
        }],
        own_files: &["drivers/duktape_host.c"],
        flags: &["-w"],
        witness: "duk_js_execute_bytecode",
        training: Workload { arguments: "2", files: "tables.es5.js table.csv" },
        reference: Workload { arguments: "8", files: "models.es5.js prose.txt" },
        ..DEFAULTS
    },
    Program {
        name: "wren",
        suite: Suite::HeldOut,
        libraries: &[Library {
            package: "ruwren-sys",
            folder: "src",
            files: "wren_compiler.c wren_core.c wren_debug.c wren_primitive.c wren_utils.c
                    wren_value.c wren_vm.c",
            headers: "include",
        }],
        own_files: &["drivers/wren.c"],
        flags: &[EXACT_FLOATS, "-DWREN_OPT_META=0", "-DWREN_OPT_RANDOM=0"],
        witness: "wrenInterpret",
        training: Workload { arguments: "2", files: "accounts.wren" },
        reference: Workload { arguments: "10", files: "puzzles.wren" },
        ..DEFAULTS
    },
    Program {
        name: "tcc",
        suite: Suite::HeldOut,
        libraries: &[Library {
            package: "libtcc",
            folder: "src/tcc-0.9.27",
            files: "i386-asm.c libtcc.c tccasm.c tccelf.c tccgen.c tccpp.c tccrun.c x86_64-gen.c
                    x86_64-link.c",
            headers: "src/tcc-0.9.27",
        }],
        own_files: &["drivers/tcc_host.c"],
        configuration: &["configuration/tcc/config.h"],
        flags: &["-DONE_SOURCE=0", "-fno-strict-aliasing", "-w"],
        witness: "tccgen_compile",
        training: Workload { arguments: "3", files: "routines.c" },
        reference: Workload { arguments: "14", files: "formulas.c" },
        ..DEFAULTS
    },
];
