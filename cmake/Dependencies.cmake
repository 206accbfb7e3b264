# The packages that the library is built on. Only Armadillo shows in public headers.
include(${CMAKE_CURRENT_LIST_DIR}/Armadillo.cmake)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS iostreams)
find_package(nlohmann_json 3.10 REQUIRED)
find_path(PROXNEWTON_FAST_FLOAT_DIR fast_float/fast_float.h REQUIRED)
find_package(PkgConfig REQUIRED)
# Debian installs OpenBLAS's builds side by side. The OpenMP one shares our pool of threads.
find_file(PROXNEWTON_OPENBLAS_PC openblas.pc PATHS /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}
          PATH_SUFFIXES openblas-openmp/pkgconfig NO_DEFAULT_PATH
          DOC "The pkg-config file of OpenBLAS, or its name on pkg-config's own path")
if(PROXNEWTON_OPENBLAS_PC)
  pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET ${PROXNEWTON_OPENBLAS_PC})
else()
  pkg_check_modules(OpenBLAS REQUIRED IMPORTED_TARGET openblas)
endif()
pkg_check_modules(Highway REQUIRED IMPORTED_TARGET libhwy>=1.0.3)
pkg_check_modules(Compression REQUIRED IMPORTED_TARGET zlib libzstd>=1.4)
