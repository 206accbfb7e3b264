# The settings that all of this project's targets share. None reaches a user's target.
function(proxnewton_configure target)
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  # The library schedules its own threads, and reports failures itself.
  target_compile_definitions(${target} PRIVATE ARMA_DONT_USE_OPENMP ARMA_WARN_LEVEL=0)
  # Armadillo's own posix_memalign is slow in glibc. free() takes both, so matrices still cross over.
  target_compile_definitions(${target} PRIVATE
    ARMA_ALIEN_MEM_ALLOC_FUNCTION=malloc ARMA_ALIEN_MEM_FREE_FUNCTION=free)
  # Hot loops are explicit kernels, so -O3 would only lengthen the build.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
    $<$<OR:$<CONFIG:Release>,$<CONFIG:>>:-O2> $<$<BOOL:${PROXNEWTON_WERROR}>:-Werror>)
  # GCC takes a source for a header once a unity file includes it.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  # `omp simd` permits vectors here, and Clang would report each loop that it leaves scalar.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>)
  if(PROXNEWTON_UNITY)
    proxnewton_unite_folders(${target})
  endif()
endfunction()

# Armadillo's templates cost seconds in each file that uses them, so the files of a folder such as
# core or problems/losses are compiled together.
function(proxnewton_unite_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source OUTPUT_VARIABLE path)
    cmake_path(GET path PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(REGEX MATCH "^(problems/)?[^/]+" folder ${folder})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
