/** Making an event durable and applied. Only the choice of {@code Committer} says whether there is a cluster. */
@NullMarked
package io.xastore.internal.commit;

import org.jspecify.annotations.NullMarked;
