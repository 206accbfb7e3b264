# The race with only a value and a gradient, built against an installed proxnewton. See ../run.sh.
cmake_minimum_required(VERSION 3.22)
project(proxnewton_black_box LANGUAGES CXX)

find_package(proxnewton REQUIRED)
find_library(LBFGS lbfgs REQUIRED)
find_library(LBFGSB lbfgsb REQUIRED)

add_executable(race race.cpp contestants.cpp l1_problems.cpp bounded_problems.cpp map_problems.cpp)
set_target_properties(race PROPERTIES UNITY_BUILD ON)
target_compile_options(race PRIVATE -O2)
target_link_libraries(race PRIVATE proxnewton::proxnewton ${LBFGS} ${LBFGSB})
