cmake_minimum_required(VERSION 3.13)
project(app C CXX)

add_compile_options(-Werror)
add_library(digits SHARED digits.c)
set_source_files_properties(main.c PROPERTIES LANGUAGE CXX)
add_executable(app main.c)
target_link_libraries(app digits)
