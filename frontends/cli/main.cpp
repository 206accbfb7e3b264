#include "frontends/cli/process.hpp"
#include "frontends/cli/program.hpp"

int main(int argc, char** argv) {
  proxnewton::cli::keep_freed_memory();
  proxnewton::cli::Host host;
  return proxnewton::cli::run(argc, argv, host);
}
