package io.xastore.cli;

import picocli.CommandLine.Option;

/** The option that chooses a {@link Format}. */
final class FormatOption {
    @Option(names = "--format", paramLabel = "table|json", description = "How to print results. Default: table.")
    Format format = Format.TABLE;
}
