/** Keys, ranges of keys, and the primitive encodings from which all formats are built. */
@NullMarked
package io.xastore.internal.bytes;

import org.jspecify.annotations.NullMarked;
