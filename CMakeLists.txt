cmake_minimum_required(VERSION 3.22)
project(proxnewton VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Proximal Newton-type methods for composite functions")

if(PROJECT_IS_TOP_LEVEL)
  include(CTest)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()
option(PROXNEWTON_WERROR "Treat compiler warnings as errors" OFF)
option(PROXNEWTON_COMMAND "Build the proxnewton command" ${PROJECT_IS_TOP_LEVEL})
option(PROXNEWTON_INSTALL "Generate the rules that install and package" ${PROJECT_IS_TOP_LEVEL})
option(PROXNEWTON_MPI "Build the parts that split rows over MPI, if MPI is found"
       ${PROJECT_IS_TOP_LEVEL})
option(PROXNEWTON_PYTHON "Build the Python package, for a Python that has nanobind" OFF)
include(CMakeDependentOption)
cmake_dependent_option(PROXNEWTON_UNITY "Compile each folder as one file" ON
                       "NOT CMAKE_DISABLE_PRECOMPILE_HEADERS;NOT DEFINED CMAKE_UNITY_BUILD" OFF)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/*.cpp problems/*.cpp solvers/*.cpp subsolvers/*.cpp)
list(FILTER sources EXCLUDE REGEX "/solvers/mpi/[^/]*$")
add_library(proxnewton SHARED ${sources})
add_library(proxnewton::proxnewton ALIAS proxnewton)
proxnewton_configure(proxnewton)
set_target_properties(proxnewton PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)
target_compile_features(proxnewton PUBLIC cxx_std_20)
target_include_directories(proxnewton
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>
         $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/problems/include>
         $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/solvers/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(proxnewton SYSTEM PRIVATE ${PROXNEWTON_FAST_FLOAT_DIR})
target_link_libraries(proxnewton
  PUBLIC proxnewton::armadillo
  PRIVATE OpenMP::OpenMP_CXX PkgConfig::OpenBLAS PkgConfig::Highway Boost::iostreams
          PkgConfig::Compression nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
target_precompile_headers(proxnewton PRIVATE core/include/proxnewton/base.hpp)
# Hidden visibility alone would still export what the standard library's templates instantiate.
set(exports ${PROJECT_SOURCE_DIR}/cmake/exports.map)
target_link_options(proxnewton PRIVATE LINKER:--version-script=${exports})
set_target_properties(proxnewton PROPERTIES LINK_DEPENDS ${exports})

# Highway compiles a kernel file once per instruction set, by including it in itself.
file(GLOB kernels CONFIGURE_DEPENDS core/kernels/*.cpp)
set_source_files_properties(${kernels} PROPERTIES
  SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)

if(PROXNEWTON_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
  if(MPI_CXX_FOUND)
    add_subdirectory(solvers/mpi)
  endif()
endif()
if(PROXNEWTON_COMMAND)
  add_subdirectory(frontends/cli)
endif()
if(PROXNEWTON_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
  add_subdirectory(frontends/python)
endif()
if(PROXNEWTON_INSTALL)
  include(cmake/Install.cmake)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Reference.cmake)
  if(PROXNEWTON_INSTALL)
    include(cmake/Packages.cmake)
  endif()
  if(BUILD_TESTING)
    add_subdirectory(tests)
  endif()
endif()
