// OpenBLAS's threads and buffers.
#pragma once

namespace proxnewton::openblas {

// Whether OpenBLAS runs on our OpenMP threads, and so obeys their count.
bool shares_threads();

// OpenBLAS's pthread build has one count for the whole process, and idle threads that spin on the
// cores that ours need. It is held to one thread from the first hold() to the last release().
void hold_own_threads();
void release_own_threads();

// OpenBLAS retries for ever where it cannot map a buffer. Under a limit on the address space, this
// maps those that `threads` threads may need, and throws InputError where they do not fit.
void reserve_buffers(int threads);

// The address space that its buffers take. Little of that is ever touched.
double buffer_bytes();

}  // namespace proxnewton::openblas
