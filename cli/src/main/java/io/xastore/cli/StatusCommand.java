package io.xastore.cli;

import io.xastore.Result;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "status",
        description = "Shows a store's figures, unfinished transactions, subscriptions, dead letters and cluster.")
final class StatusCommand extends Subcommand {
    private static final int MOST_LETTERS = 100;

    @Mixin
    FormatOption output = new FormatOption();

    @Override
    public Integer call() throws IOException {
        try (Target target = Target.open(directory)) {
            for (String statement : List.of("SHOW STATUS", "SHOW TRANSACTIONS", "SHOW SUBSCRIPTIONS")) {
                output.format.print(target.execute(statement), main.out);
            }
            // A server of an earlier release has no such figure, and no such statement.
            if (target.figure("Dead_letters") > 0) {
                output.format.print(target.execute("SHOW DEAD LETTERS LIMIT " + MOST_LETTERS), main.out);
            }
            Result members = target.execute("SHOW CLUSTER");
            if (!members.rows().isEmpty()) {
                output.format.print(members, main.out);
            }
        }
        return 0;
    }
}
