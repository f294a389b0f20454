package io.xastore.benchmarks;

import java.util.stream.Stream;

/** Chooses a benchmark. */
public final class Main {
    private static final String USAGE = """
            Usage: benchmarks/run BENCHMARK [OPTION=VALUE ...]

              compare    xastore beside its peers; writes a table and a chart
                           peers=xastore,derby,...  work=2pc-1,2pc-16,...  rounds=3  seconds=5
              sustain    the headline work for a long time, second by second
                           threads=64  seconds=60
              feed       the headline work with a subscriber: its throughput and lag
                           threads=16  seconds=15
              cluster    three members on this machine: their throughput, and a writer's longest pause when the
                         leader is killed and in a rolling restart
                           threads=1,3x1,3x16,3x64  warmup=120  rounds=5  seconds=10  restarts=1  kills=7
                           peers=xastore,ratis, where ratis is bare Ratis with the same settings
                           release=DIRECTORY, a built checkout of another release to take turns with
              size       loads, updates, scans and reopens a store far larger than its heap
                           rows=10000000  heap=256m  engine=mvstore
              expiry     writes random keys that expire: the rate, the disk and the heap in each period
                           periods=10  seconds=60  lifetime=60  threads=16  batch=1, the keys in a transaction
                           heap=256m  engine=mvstore  logRetentionSize=512MB
              queue      workers drain a queue, beside PostgreSQL with SKIP LOCKED
                           jobs=200000  workers=8  claim=1  rounds=3  warmup=15  engine=mvstore
                           peers=xastore,postgresql  postgres=DIRECTORY of its programs, if not Debian's
              concurrency
                         a slow listener, with one delivery at a time and with several
                           commits=1000  millis=20  concurrency=8  rounds=3

            All take directory=benchmarks/target/work, which must be on the disk to be measured.
            """;

    private Main() {}

    public static void main(String[] arguments) throws Exception {
        try {
            Options options = Options.parse(Stream.of(arguments).skip(1).toList());
            switch (arguments.length == 0 ? "" : arguments[0]) {
                case "compare" -> new Comparison(options).run();
                case "sustain" ->
                    runHeadline(Sustain.class, options, options.number("threads", 64), options.number("seconds", 60));
                case "feed" ->
                    runHeadline(FeedLag.class, options, options.number("threads", 16), options.number("seconds", 15));
                case "cluster" -> ClusterComparison.run(options);
                case "size" -> Size.run(options);
                case "expiry" -> ExpiringKeys.run(options);
                case "queue" -> new QueueComparison(options).run();
                case "concurrency" -> SlowListener.run(options);
                default -> throw new Options.UsageException("Name a benchmark.");
            }
        } catch (Options.UsageException e) {
            System.err.print(e.getMessage() + "\n\n" + USAGE);
            System.exit(2);
        }
    }

    private static void runHeadline(Class<?> main, Options options, int threads, int seconds) throws Exception {
        try (Scratch scratch = Scratch.in(options.directory())) {
            FreshJvm.run(System.out::println, "2g", main, scratch.path(), threads, seconds);
        }
    }
}
