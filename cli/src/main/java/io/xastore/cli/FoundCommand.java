package io.xastore.cli;

import picocli.CommandLine.Command;

@Command(
        name = "found",
        description =
                "Changes a stopped member, or a restored backup, into the founder of a new cluster that replaces a lost one. The old members cannot join it with their data.")
final class FoundCommand extends Subcommand {
    @Override
    public Integer call() throws Exception {
        try (Target target = Progress.during(
                main.err, () -> Progress.writtenTo(directory.resolve("cluster")), () -> Target.found(directory))) {
            main.out.println("The store in " + directory.toAbsolutePath() + " is now at "
                    + target.execute("SHOW STATUS").rows().get(0).get(1) + ". Branches in doubt: "
                    + target.execute("XA RECOVER").rows().size() + ".");
            main.out.println(
                    "It founds a new cluster when it starts with its clusterMember and clusterPeers. Then start the other members with empty directories.");
            main.out.println(
                    "Check first that the old cluster is really lost: its members will refuse work once they reach this one.");
        }
        return 0;
    }
}
