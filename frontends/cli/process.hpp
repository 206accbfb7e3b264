// Settings of the whole process, which a library must leave to its program.
#pragma once

namespace proxnewton::cli {

// Has the allocator reuse freed matrices, which it would hand back to the system and fault in
// again. Linking this also brings in the check of the address space that precedes main().
void keep_freed_memory();

}  // namespace proxnewton::cli
