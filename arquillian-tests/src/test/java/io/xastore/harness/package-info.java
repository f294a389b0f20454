/**
 * Sets up real servers from the files that users get, and kills them at chosen moments. A test asks Arquillian for a
 * {@link io.xastore.harness.ManagedServer}. Every server lives under {@code target}, on free loopback ports.
 */
package io.xastore.harness;
