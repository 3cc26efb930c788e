# Written by `pathqual integrate cmake`. It is included before project(), and has every build but a
# Debug one use the profiles that pathqual.toml names. -DPATHQUAL=OFF turns it off.

option(PATHQUAL "Optimize with pathqual's profiles" ON)
if(NOT PATHQUAL OR CMAKE_BUILD_TYPE STREQUAL "Debug")
  return()
endif()

# A compiler that has been chosen stays. Only pathqual's wrappers know its flags.
function(pathqual_choose_compiler language variable wrapper)
  set(chosen "${CMAKE_${language}_COMPILER}")
  if(NOT chosen)
    separate_arguments(chosen UNIX_COMMAND "$ENV{${variable}}")
  endif()
  find_program(PATHQUAL_${language}_COMPILER ${wrapper})
  mark_as_advanced(PATHQUAL_${language}_COMPILER)
  if(NOT chosen AND PATHQUAL_${language}_COMPILER AND NOT CMAKE_TOOLCHAIN_FILE)
    set(CMAKE_${language}_COMPILER "${PATHQUAL_${language}_COMPILER}" CACHE FILEPATH "${language} compiler")
    # CMake would take any llvm-ar, and an older one refuses this compiler's objects for LTO.
    foreach(tool ar ranlib)
      execute_process(COMMAND "${CMAKE_${language}_COMPILER}" -print-prog-name=llvm-${tool}
                      OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
      string(TOUPPER "CMAKE_${tool}" setting)
      if(NOT ${setting} AND IS_ABSOLUTE "${found}")
        set(${setting} "${found}" CACHE FILEPATH "llvm-${tool} of pathqual's compiler")
      endif()
    endforeach()
    return()
  endif()
  if(chosen)
    execute_process(COMMAND ${chosen} ${CMAKE_${language}_COMPILER_ARG1} -fno-profile-path -E -x c /dev/null
                    RESULT_VARIABLE refused OUTPUT_QUIET ERROR_QUIET)
  endif()
  if(NOT chosen OR refused)
    message(WARNING "pathqual: ${language} is built WITHOUT the profiles, since its compiler is not "
                    "${wrapper}. Install pathqual and configure a new build folder with no compiler "
                    "chosen, or set -DPATHQUAL=OFF.")
  endif()
endfunction()

pathqual_choose_compiler(C CC pathqual-clang)
pathqual_choose_compiler(CXX CXX pathqual-clang++)

# The wrappers take this macro as their cue, and any other compiler or tool ignores it.
set(pathqual_flag "-DPATHQUAL_RECIPE=${CMAKE_CURRENT_LIST_DIR}/pathqual.toml")
foreach(pathqual_language C CXX)
  add_compile_options(
    "$<$<AND:$<NOT:$<CONFIG:Debug>>,$<COMPILE_LANGUAGE:${pathqual_language}>>:${pathqual_flag}>")
endforeach()
add_link_options("$<$<NOT:$<CONFIG:Debug>>:${pathqual_flag}>")
