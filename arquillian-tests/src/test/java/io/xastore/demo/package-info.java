/** The demo that the Maven profile {@code demo} runs. */
package io.xastore.demo;
