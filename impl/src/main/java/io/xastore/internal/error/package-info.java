/** Every error that the store reports, with its code. */
@NullMarked
package io.xastore.internal.error;

import org.jspecify.annotations.NullMarked;
