/** The store outside an application server. */
@NullMarked
package io.xastore.internal.embedded;

import org.jspecify.annotations.NullMarked;
