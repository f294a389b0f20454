/** How the api finds the engine. Not for applications: it may change in any release. */
@NullMarked
package io.xastore.spi;

import org.jspecify.annotations.NullMarked;
