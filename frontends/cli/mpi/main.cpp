#include "frontends/cli/mpi/mpi_host.hpp"
#include "frontends/cli/process.hpp"

int main(int argc, char** argv) {
  proxnewton::cli::keep_freed_memory();
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  proxnewton::cli::MpiHost host;
  const int status = proxnewton::cli::run(argc, argv, host);
  // mpirun ends all ranks once one exits with an error, so all wait until rank 0 has printed the
  // message.
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
  return status;
}
