// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

// Compiles a loop for AVX2 as well, chosen at load time. Neither version fuses multiplies with
// adds, so both give the same bits; VOLK's kernels do not promise that, even between their own
// vector body and tail. ThreadSanitizer is not yet running when the choice is made.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define WPSN_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define WPSN_VECTORISED
#endif
