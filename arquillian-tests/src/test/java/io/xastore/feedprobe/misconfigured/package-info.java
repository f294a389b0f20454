/** Message-driven beans with one wrong property each, which must fail to deploy. */
package io.xastore.feedprobe.misconfigured;
