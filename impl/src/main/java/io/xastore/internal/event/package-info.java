/** What the log records, as objects and as bytes, and the names of events and branches. */
@NullMarked
package io.xastore.internal.event;

import org.jspecify.annotations.NullMarked;
