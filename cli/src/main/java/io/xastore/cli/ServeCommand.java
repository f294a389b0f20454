package io.xastore.cli;

import io.xastore.XaStore;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "serve",
        description = "Keeps a store open until the process is stopped, as a cluster's member that needs no server.")
final class ServeCommand extends Subcommand {
    private static final Logger RATIS_LOG = Logger.getLogger("org.apache.ratis");

    @Parameters(index = "1..*", paramLabel = "SETTING=VALUE", description = "Such as clusterMember=c.")
    Map<String, String> settings = new LinkedHashMap<>();

    @Override
    public Integer call() throws InterruptedException {
        Main.STORE_LOG.setLevel(Level.INFO);
        RATIS_LOG.setLevel(Level.SEVERE);
        if (settings.isEmpty()) {
            throw new CommandException(
                    "Give the member's settings, as in: clusterMember=c clusterPeers=a=host1:7401,b=host2:7401,c=host3:7401");
        }
        XaStore store = XaStore.open(directory, settings);
        Runtime.getRuntime().addShutdownHook(new Thread(store::close));
        main.out.println("Serving " + directory + ".");
        main.out.flush();
        Thread.currentThread().join();
        return 0;
    }
}
