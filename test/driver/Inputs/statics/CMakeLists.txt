cmake_minimum_required(VERSION 3.13)
project(app C)

add_library(steps STATIC a/step.c b/step.c)
add_executable(app main.c)
target_link_libraries(app steps)
