/** Who is in a cluster: founding one, joining it, and being dropped. */
@NullMarked
package io.xastore.internal.cluster.membership;

import org.jspecify.annotations.NullMarked;
