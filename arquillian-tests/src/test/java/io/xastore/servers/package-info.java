/** Tests that run once against each server, unless a tag keeps them to {@code wildfly} or {@code payara}. */
package io.xastore.servers;
