cmake_minimum_required(VERSION 3.13)
project(app C CXX)

add_compile_options(-Werror)
add_library(digits SHARED digits.c)
add_executable(app main.cpp)
target_link_libraries(app digits)
