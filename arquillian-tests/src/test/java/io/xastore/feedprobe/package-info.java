/** Message-driven beans that copy the store's changes into the database, for the tests to kill and to trouble. */
package io.xastore.feedprobe;
