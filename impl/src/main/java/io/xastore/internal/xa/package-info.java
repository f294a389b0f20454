/** XA branches, and each connection's part in them and in local transactions. */
@NullMarked
package io.xastore.internal.xa;

import org.jspecify.annotations.NullMarked;
