/**
 * The application that the tests deploy. It runs transactions on request and reports where their rows are; the
 * assertions are in the tests.
 */
package io.xastore.probe;
