# test_mpi, from command_test.cpp, starts mpirun itself. test_ranks is started by it.
add_dependencies(test_mpi proxnewton_cli proxnewton_mpi_cli)
target_compile_definitions(test_mpi PRIVATE PROXNEWTON_PROGRAM="$<TARGET_FILE:proxnewton_cli>")

add_executable(test_ranks ranks_reading.cpp ranks_solving.cpp ranks_survival.cpp ranks_validating.cpp)
proxnewton_configure(test_ranks)
target_link_libraries(test_ranks PRIVATE test_main proxnewton::mpi)
foreach(ranks IN ITEMS 1 2 3)
  add_test(NAME mpi_ranks_${ranks} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/mpirun.sh ${ranks}
           $<TARGET_FILE:test_ranks> --report_level=short)
  set_tests_properties(mpi_ranks_${ranks} PROPERTIES
    LABELS mpi TIMEOUT 300 ENVIRONMENT "OMP_NUM_THREADS=1;OPENBLAS_NUM_THREADS=1")
endforeach()
