/**
 * The public surface of xastore, a durable, ordered key/value store that takes part in XA transactions.
 *
 * <p>In a server, inject a {@link io.xastore.StoreConnectionFactory}; outside one, start from {@link
 * io.xastore.XaStore#open}. Applications implement only {@link io.xastore.Codec} and {@link io.xastore.ChangeListener}; the other interfaces may gain methods.
 * Every failure, a null argument included, is a {@link io.xastore.StoreException}.
 */
@NullMarked
package io.xastore;

import org.jspecify.annotations.NullMarked;
