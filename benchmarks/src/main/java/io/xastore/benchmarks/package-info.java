/** The commands that measure xastore: beside its peers, and at sizes far above its heap. */
@NullMarked
package io.xastore.benchmarks;

import org.jspecify.annotations.NullMarked;
