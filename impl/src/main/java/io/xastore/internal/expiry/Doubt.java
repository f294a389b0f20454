package io.xastore.internal.expiry;

import io.xastore.internal.disk.Disk;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A time in which the wall clock is not believed. It outlives the process as the name of an empty file, since a restart does not put a
 * clock right, and the events that were logged meanwhile have the doubted time.
 *
 * @param trusted the last time that was believed
 * @param from what the clock said when the doubt began
 * @param until what it will say when the doubt ends
 */
public record Doubt(long trusted, long from, long until) {
    private static final Pattern NAME = Pattern.compile("clock\\.(\\d{1,18})\\.(\\d{1,18})\\.(\\d{1,18})");

    /** Returns the one that is noted in a directory. A crash may have left two. */
    public static Optional<Doubt> read(Disk disk) throws IOException {
        return disk.list().stream()
                .map(NAME::matcher)
                .filter(Matcher::matches)
                .map(name -> new Doubt(
                        Long.parseLong(name.group(1)), Long.parseLong(name.group(2)), Long.parseLong(name.group(3))))
                .max(Comparator.comparingLong(Doubt::until));
    }

    /** Makes it the only one that is noted, or removes them all. */
    static void write(Disk disk, @Nullable Doubt doubt) throws IOException {
        List<String> old = new ArrayList<>(disk.list());
        if (doubt != null) {
            String name = "clock." + Math.max(0, doubt.trusted) + "." + doubt.from + "." + doubt.until;
            if (!old.remove(name)) {
                disk.create(name).close();
            }
            disk.flushDirectory();
        }
        disk.deleteAll(old.stream().filter(NAME.asMatchPredicate()).toList());
    }
}
