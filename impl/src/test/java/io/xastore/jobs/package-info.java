/** The code of the manual's pages for each job, and tests of what those pages promise. */
package io.xastore.jobs;
