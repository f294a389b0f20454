/** Every file operation, behind a seam at which tests put a simulated disk. */
@NullMarked
package io.xastore.internal.disk;

import org.jspecify.annotations.NullMarked;
