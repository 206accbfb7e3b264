# The Python package. pip builds and installs it through pyproject.toml. In any other build, it can
# be imported from the folder `python` of the build tree.
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB binding CONFIGURE_DEPENDS binding/*.cpp)
nanobind_add_module(proxnewton_python NB_STATIC NB_SUPPRESS_WARNINGS PROTECT_STACK NOMINSIZE
                    ${binding})
proxnewton_configure(proxnewton_python)
target_include_directories(proxnewton_python PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(proxnewton_python PRIVATE PROXNEWTON_VERSION="${PROJECT_VERSION}")
# The work is done in the library.
target_compile_options(proxnewton_python PRIVATE -O1)
target_link_libraries(proxnewton_python PRIVATE proxnewton)
set(package ${PROJECT_BINARY_DIR}/python/proxnewton)
set_target_properties(proxnewton_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH "$ORIGIN")

if(SKBUILD)
  # pip starts a compiler per core and more, and each can take 2 GB.
  cmake_host_system_information(RESULT megabytes QUERY TOTAL_PHYSICAL_MEMORY)
  math(EXPR jobs "(${megabytes} + 1999) / 2000")
  set_property(GLOBAL APPEND PROPERTY JOB_POOLS compilers=${jobs})
  set_target_properties(proxnewton proxnewton_python PROPERTIES JOB_POOL_COMPILE compilers)

  # A wheel holds no links, so the library's file has the name by which plugins ask for it.
  get_target_property(soversion proxnewton SOVERSION)
  set_target_properties(proxnewton PROPERTIES
    VERSION ${soversion} INSTALL_RPATH "${OpenBLAS_LIBRARY_DIRS}")
  install(TARGETS proxnewton proxnewton_python LIBRARY DESTINATION proxnewton NAMELINK_SKIP)
else()
  file(MAKE_DIRECTORY ${package})
  file(GLOB modules CONFIGURE_DEPENDS proxnewton/*.py proxnewton/*.pyi proxnewton/py.typed)
  foreach(module IN LISTS modules)
    cmake_path(GET module FILENAME name)
    file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
