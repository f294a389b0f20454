/** Runs during the build. None of it goes into the rars. */
@NullMarked
package io.xastore.rar;

import org.jspecify.annotations.NullMarked;
