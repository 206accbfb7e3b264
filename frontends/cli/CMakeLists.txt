find_package(CLI11 2.1 CONFIG REQUIRED)

# The commands, apart from main(), so that another program can offer them on other hardware.
file(GLOB_RECURSE commands CONFIGURE_DEPENDS *.cpp)
list(FILTER commands EXCLUDE REGEX "/(main|mpi/[^/]*)\\.cpp$")
add_library(proxnewton_commands STATIC ${commands})
proxnewton_configure(proxnewton_commands)
target_include_directories(proxnewton_commands PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(proxnewton_commands PRIVATE PROXNEWTON_VERSION="${PROJECT_VERSION}")
# The work is done in the library, and unoptimized code compiles in half the time.
target_compile_options(proxnewton_commands PRIVATE -O0)
target_link_libraries(proxnewton_commands PUBLIC proxnewton PRIVATE CLI11::CLI11)
target_precompile_headers(proxnewton_commands PRIVATE
  ${PROJECT_SOURCE_DIR}/core/include/proxnewton/base.hpp)

add_executable(proxnewton_cli main.cpp)
proxnewton_configure(proxnewton_cli)
set_target_properties(proxnewton_cli PROPERTIES OUTPUT_NAME proxnewton)
target_link_libraries(proxnewton_cli PRIVATE proxnewton_commands)

if(TARGET proxnewton_mpi)
  add_executable(proxnewton_mpi_cli mpi/main.cpp mpi/mpi_host.cpp)
  proxnewton_configure(proxnewton_mpi_cli)
  set_target_properties(proxnewton_mpi_cli PROPERTIES OUTPUT_NAME proxnewton-mpi)
  target_compile_options(proxnewton_mpi_cli PRIVATE -O0)
  target_link_libraries(proxnewton_mpi_cli PRIVATE proxnewton_commands proxnewton_mpi)
endif()
