package dev.spillway.benchmarks.loader;

import dev.spillway.benchmarks.harness.Figures;
import dev.spillway.benchmarks.harness.LinePlot;
import dev.spillway.benchmarks.harness.LinePlot.Point;
import dev.spillway.benchmarks.harness.MarkdownTable;
import dev.spillway.benchmarks.harness.Verdict;
import dev.spillway.benchmarks.harness.Workbench;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The parallel loader under a join view that triggers keep, and with amounts to add up. */
@Command(
    name = "loader",
    description = "The parallel loader with and without reordering and pre-aggregation.")
public final class LoaderBenchmark implements Callable<Integer> {
  private static final int KEYS = 2000;
  private static final int ONE_TRANSACTION_EACH =
      Restocking.CONNECTIONS * Restocking.ROWS_PER_TRANSACTION;
  private static final List<Integer> TRANSACTIONS_PER_COMMIT = List.of(1, 2, 10);

  enum Part {
    REORDERING,
    SUMS
  }

  /** One setting of the loader, and the commits that measure it. */
  private record Cell(int connections, int rows, int changes, int commits) {}

  @Mixin private Workbench bench;

  @Option(names = "--server", split = ",", description = "mariadb, postgres. Default: both")
  private List<Server> servers = List.of(Server.values());

  @Option(names = "--part", split = ",", description = "reordering, sums. Default: both")
  private List<Part> parts = List.of(Part.values());

  @Option(names = "--connections", split = ",", description = "Default: ${DEFAULT-VALUE}")
  private List<Integer> connectionCounts = List.of(2, 4, 8, 16);

  @Option(
      names = "--rows",
      split = ",",
      description = "In a transaction. Default: ${DEFAULT-VALUE}")
  private List<Integer> rowCounts = List.of(1, 8, 32, 128);

  @Option(names = "--parts", description = "In the inventory. Default: ${DEFAULT-VALUE}")
  private int activeParts = 10_000;

  @Option(names = "--rounds", description = "Commits for each figure. Default: ${DEFAULT-VALUE}")
  private int rounds = 4;

  private final List<Verdict> verdicts = new ArrayList<>();
  private final MarkdownTable reordering =
      new MarkdownTable(
          "server",
          "connections",
          "rows",
          "off: rows a second",
          "off: deadlock rate",
          "formula",
          "on: rows a second",
          "on: deadlocks",
          "ratio",
          "result");
  private final MarkdownTable sums =
      new MarkdownTable(
          "server",
          "changes in a commit",
          "changes a second",
          "to nothing to sum",
          "formula",
          "to plain statements",
          "result");

  @Override
  public Integer call() throws Exception {
    System.out.println(bench.describe());
    Path folder = bench.runFolder("loader");
    for (Server server : servers) {
      try (Server.Running running = server.launch()) {
        System.out.println(running.databases().get().value("SELECT version()"));
        if (parts.contains(Part.REORDERING)) {
          measureReordering(server, running, folder);
        }
        if (parts.contains(Part.SUMS)) {
          measureSums(server, running, folder);
        }
      }
    }
    if (parts.contains(Part.REORDERING)) {
      System.out.printf("%n%s%nThe plots are in %s.%n", reordering, folder);
    }
    if (parts.contains(Part.SUMS)) {
      System.out.printf("%n%s", sums);
    }
    return Verdict.exitCode(verdicts);
  }

  private void measureReordering(Server server, Server.Running running, Path folder)
      throws IOException {
    List<List<String>> joinViews = List.of(List.of("demand", "inventory"));
    LinePlot plot =
        new LinePlot(
            "Transactions that deadlock without reordering on " + server + ", in %",
            "rows in a transaction");
    try (Retailer on =
            new Retailer(
                server, running.databases().get(), joinViews, activeParts, bench.seed(), folder);
        Retailer off =
            new Retailer(
                server, running.databases().get(), List.of(), activeParts, bench.seed(), folder)) {
      // Lets the compiler and the server's caches warm up.
      for (Retailer retailer : List.of(on, off, on, off)) {
        retailer.restart(2, 4);
        retailer.load(activeParts / 2);
      }
      for (int connections : connectionCounts) {
        List<Point> measured = new ArrayList<>();
        for (int rows : rowCounts) {
          int changes =
              (int) Math.min(2 * activeParts, activeParts / 10 * Math.ceil(Math.sqrt(rows)));
          measured.add(
              new Point(
                  rows,
                  100
                      * compare(
                          server.toString(),
                          on,
                          off,
                          new Cell(connections, rows, changes, rounds))));
        }
        if (connections == Collections.max(connectionCounts)
            || connections == Collections.min(connectionCounts)) {
          plot.add(connections + " connections", measured);
          plot.add(
              connections + " connections, formula",
              IntStream.rangeClosed(1, Collections.max(rowCounts))
                  .mapToObj(rows -> new Point(rows, 100 * deadlockFormula(connections, rows)))
                  .toList());
        }
      }
      if (server == Server.POSTGRES) {
        on.detectDeadlocksAsInstalled();
        off.detectDeadlocksAsInstalled();
        int connections = Collections.max(connectionCounts);
        int rows = Collections.max(rowCounts);
        // Two transactions for each connection are enough, now that each deadlock stands a second.
        int changes = Math.min(2 * activeParts, 2 * connections * rows);
        compare(server + " as installed", on, off, new Cell(connections, rows, changes, 1));
      }
    }
    plot.write(folder.resolve("deadlocks-" + server.name().toLowerCase(Locale.ROOT) + ".svg"));
  }

  /** Gives the share of attempts that deadlock without reordering. */
  private double compare(String server, Retailer on, Retailer off, Cell cell) throws IOException {
    int connections = cell.connections();
    int rows = cell.rows();
    int changes = cell.changes();
    on.restart(connections, rows);
    off.restart(connections, rows);
    long deadlocksBefore = off.deadlocks();
    double onSeconds = 0;
    double offSeconds = 0;
    // In the order on, off, off, on, so that a drift of the machine meets both alike.
    for (int turn = 0; turn < 2 * cell.commits(); turn++) {
      if ((turn + 1) % 4 >= 2) {
        offSeconds += off.load(changes);
      } else {
        onSeconds += on.load(changes);
      }
    }
    double loaded = (double) cell.commits() * changes;
    long deadlocks = off.deadlocks() - deadlocksBefore;
    double rate = deadlocks / (deadlocks + loaded / rows);
    System.err.printf(
        "%s, %s x %s: %s, off %s%n",
        server, connections, rows, Figures.seconds(onSeconds), Figures.seconds(offSeconds));
    reordering.add(
        server,
        connections,
        rows,
        Figures.count(loaded / offSeconds),
        Figures.percent(rate),
        Figures.percent(deadlockFormula(connections, rows)),
        Figures.count(loaded / onSeconds),
        on.deadlocks(),
        Figures.ratio(offSeconds / onSeconds),
        judge(
            on.isRight() && off.isRight() && on.deadlocks() == 0
                ? Verdict.CORRECT
                : Verdict.WRONG));
    return rate;
  }

  /** With half the transactions on each table. */
  private double deadlockFormula(int connections, int rows) {
    return Math.min(1, 0.25 * (connections - 1) * rows * rows / (2.0 * activeParts));
  }

  private void measureSums(Server server, Server.Running running, Path folder)
      throws SQLException, InterruptedException, ExecutionException {
    int most = ONE_TRANSACTION_EACH * Collections.max(TRANSACTIONS_PER_COMMIT);
    try (Restocking stock =
        new Restocking(server, running.databases().get(), most, bench.seed(), folder)) {
      stock.load(IntStream.range(0, most).toArray());
      stock.update(stock.randomParts(most, KEYS));
      for (int transactions : TRANSACTIONS_PER_COMMIT) {
        int changes = ONE_TRANSACTION_EACH * transactions;
        int commits = rounds * most / changes;
        double summed = 0;
        double distinct = 0;
        double plain = 0;
        for (int commit = 0; commit < commits; commit++) {
          int[] drawn = stock.randomParts(changes, KEYS);
          summed += stock.load(drawn);
          distinct += stock.load(IntStream.range(0, changes).toArray());
          plain += stock.update(drawn);
        }
        double keysPerLane = (double) KEYS / Restocking.CONNECTIONS;
        double statements =
            KEYS * (1 - Math.pow(1 - 1 / keysPerLane, (double) changes / Restocking.CONNECTIONS));
        sums.add(
            server,
            Figures.count(changes),
            Figures.count((double) commits * changes / summed),
            Figures.ratio(distinct / summed),
            Figures.ratio(changes / statements),
            Figures.ratio(plain / summed),
            judge(stock.isRight() ? Verdict.CORRECT : Verdict.WRONG));
      }
    }
  }

  private Verdict judge(Verdict verdict) {
    verdicts.add(verdict);
    return verdict;
  }
}
