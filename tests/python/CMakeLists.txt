# The tests of the Python package, which they import from the build tree.
add_library(example_plugin MODULE ${PROJECT_SOURCE_DIR}/docs/examples/plugin/robust.cpp)
proxnewton_configure(example_plugin)
target_compile_options(example_plugin PRIVATE -O0)
target_link_libraries(example_plugin PRIVATE proxnewton)

set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python
                PROXNEWTON_PROGRAM=$<TARGET_FILE:proxnewton_cli>
                PROXNEWTON_PLUGIN=$<TARGET_FILE:example_plugin>)
add_test(NAME python COMMAND ${Python_EXECUTABLE} -m pytest --quiet -p no:cacheprovider
                             ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(python PROPERTIES LABELS python ENVIRONMENT "${environment}")
