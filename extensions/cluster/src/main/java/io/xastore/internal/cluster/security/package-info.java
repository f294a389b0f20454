/** Certificates: whether a member's own will work, whose a caller's is, and why a handshake has failed. */
@NullMarked
package io.xastore.internal.cluster.security;

import org.jspecify.annotations.NullMarked;
