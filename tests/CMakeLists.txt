find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS unit_test_framework)

add_library(test_main OBJECT main.cpp)
proxnewton_configure(test_main)
target_link_libraries(test_main PUBLIC proxnewton::armadillo Boost::unit_test_framework)
target_compile_features(test_main PUBLIC cxx_std_20)
target_include_directories(test_main PUBLIC ${PROJECT_SOURCE_DIR}
  $<TARGET_PROPERTY:proxnewton,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(test_main PUBLIC PROXNEWTON_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  PROXNEWTON_PROGRAM="${PROJECT_BINARY_DIR}/bin/proxnewton")
# The work is done in the library; unoptimized tests compile in half the time.
target_compile_options(test_main PUBLIC -O0)
target_precompile_headers(test_main PRIVATE
  ${PROJECT_SOURCE_DIR}/core/include/proxnewton/base.hpp <boost/test/unit_test.hpp>)

# The tests in engine/ reach classes that the shared library hides, so they link its objects.
add_library(proxnewton_unhidden STATIC $<TARGET_OBJECTS:proxnewton>)
get_target_property(libraries proxnewton LINK_LIBRARIES)
target_link_libraries(proxnewton_unhidden PRIVATE ${libraries})
set_target_properties(proxnewton_unhidden PROPERTIES LINKER_LANGUAGE CXX)

# One program, test_FOLDER, for each folder that holds *_test.cpp files.
file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM folders REPLACE "/.*" "")
list(REMOVE_DUPLICATES folders)
if(NOT TARGET proxnewton_mpi_cli)
  list(REMOVE_ITEM folders mpi)
endif()
foreach(folder IN LISTS folders)
  file(GLOB suites CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  add_executable(test_${folder} ${suites})
  proxnewton_configure(test_${folder})
  target_link_libraries(test_${folder} PRIVATE test_main
    $<IF:$<STREQUAL:${folder},engine>,proxnewton_unhidden,proxnewton>)
  target_precompile_headers(test_${folder} REUSE_FROM test_main)
  add_test(NAME ${folder} COMMAND test_${folder} --report_level=short)
endforeach()

if(TARGET test_mpi)
  set_tests_properties(mpi PROPERTIES LABELS mpi)
  add_subdirectory(mpi)
endif()

add_dependencies(test_cli proxnewton_cli)
target_link_libraries(test_cli PRIVATE nlohmann_json::nlohmann_json)

add_subdirectory(install)
if(TARGET proxnewton_python)
  add_subdirectory(python)
endif()

# bench/experiments.py builds and calls this.
add_executable(experiments_runner EXCLUDE_FROM_ALL bench/experiments_runner.cpp)
proxnewton_configure(experiments_runner)
target_link_libraries(experiments_runner PRIVATE proxnewton)
