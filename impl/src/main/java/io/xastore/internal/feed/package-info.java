/** Subscriptions at work: reading commits back from the log, and handing them to a listener until it has taken them. */
@NullMarked
package io.xastore.internal.feed;

import org.jspecify.annotations.NullMarked;
