//! Programs that grow tenfold in one respect. Each usual size is followed by its tenfold one, and
//! the report compares what compiling their last file costs.

use super::{DEFAULTS, Program, Suite, Workload};

const USUAL: &[&str] = &["-DSCALE=1"];
const TENFOLD: &[&str] = &["-DSCALE=10"];

const FUNCTION_SIZE: &[&str] = &["scaling/function_size.c"];
const PATH_COUNT: &[&str] = &["scaling/path_count.c"];
const PROFILE_SIZE: &[&str] = &["scaling/many_functions.c", "scaling/profile_size.c"];
const DIAMONDS: &[&str] = &["scaling/diamonds.c"];
const HANDLERS: &[&str] = &["scaling/interpreter.c"];
const SWITCH_SIZE: &[&str] = &["scaling/switch_size.c"];
const LOOP_DEPTH: &[&str] = &["scaling/loop_depth.c"];

const fn scaled(
    name: &'static str,
    own_files: &'static [&'static str],
    flags: &'static [&'static str],
) -> Program {
    Program {
        name,
        suite: Suite::Scaling,
        own_files,
        headers: &["scaling/scaling.h"],
        flags,
        witness: "subject",
        training: Workload { arguments: "1", files: "" },
        reference: Workload { arguments: "2", files: "" },
        ..DEFAULTS
    }
}

pub const PROGRAMS: &[Program] = &[
    scaled("function-size-1x", FUNCTION_SIZE, USUAL),
    scaled("function-size-10x", FUNCTION_SIZE, TENFOLD),
    scaled("path-count-1x", PATH_COUNT, USUAL),
    scaled("path-count-10x", PATH_COUNT, TENFOLD),
    scaled("profile-size-1x", PROFILE_SIZE, USUAL),
    scaled("profile-size-10x", PROFILE_SIZE, TENFOLD),
    scaled("diamonds-1x", DIAMONDS, USUAL),
    scaled("diamonds-10x", DIAMONDS, TENFOLD),
    scaled("handlers-1x", HANDLERS, USUAL),
    scaled("handlers-10x", HANDLERS, TENFOLD),
    scaled("switch-size-1x", SWITCH_SIZE, USUAL),
    scaled("switch-size-10x", SWITCH_SIZE, TENFOLD),
    scaled("loop-depth-1x", LOOP_DEPTH, USUAL),
    scaled("loop-depth-10x", LOOP_DEPTH, TENFOLD),
];
