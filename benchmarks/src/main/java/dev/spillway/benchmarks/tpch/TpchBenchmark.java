package dev.spillway.benchmarks.tpch;

import dev.spillway.benchmarks.harness.Dataset;
import dev.spillway.benchmarks.harness.Figures;
import dev.spillway.benchmarks.harness.MarkdownTable;
import dev.spillway.benchmarks.harness.PeerOptions;
import dev.spillway.benchmarks.harness.Reference;
import dev.spillway.benchmarks.harness.Spillway;
import dev.spillway.benchmarks.harness.TimedProcess.Exit;
import dev.spillway.benchmarks.harness.Verdict;
import dev.spillway.benchmarks.harness.View;
import dev.spillway.benchmarks.harness.Workbench;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** TPC-H's queries as live views: each one beside Flink SQL, or all in one pipeline. */
@Command(name = "tpch", description = "The TPC-H queries under deletes and inserts.")
public final class TpchBenchmark implements Callable<Integer> {
  @Spec private CommandSpec command;
  @Mixin private Workbench bench;
  @Mixin private PeerOptions peer;

  @Option(names = "--scale", description = "TPC-H's scale factor. Default: ${DEFAULT-VALUE}")
  private double scale = 1;

  @Option(names = "--query", split = ",", paramLabel = "NUMBER", description = "Default: all 22")
  private List<Integer> numbers = IntStream.rangeClosed(1, TpchQueries.COUNT).boxed().toList();

  @Option(names = "--no-limit", description = "Leaves ORDER BY and LIMIT off the queries.")
  private boolean unlimited;

  @Option(
      names = "--together",
      description = "Runs the queries as one pipeline, checked after each round, with no peer.")
  private boolean together;

  @Override
  public Integer call() throws Exception {
    List<View> views = new ArrayList<>();
    for (int number : numbers) {
      if (number < 1 || number > TpchQueries.COUNT) {
        throw new ParameterException(command.commandLine(), "--query takes numbers from 1 to 22.");
      }
      View view = TpchQueries.published(number);
      views.add(unlimited ? TpchQueries.withoutOrderAndLimit(view) : view);
    }
    Dataset data = TpchQueries.tablesOf(views, TpchData.at(bench, scale));
    System.out.printf("%s%n%n## TPC-H at scale %s%n%n", bench.describe(), scale);
    return Verdict.exitCode(
        together ? runTogether(views, data) : new QueryByQuery(bench, peer).run(views, data));
  }

  private List<Verdict> runTogether(List<View> views, Dataset data) throws Exception {
    Spillway spillway = Spillway.overFiles(bench, "tpch-together", data.tables(), views);
    MarkdownTable table =
        new MarkdownTable("run", "changes", "time", "resident", "rows in the views", "result");
    List<Verdict> verdicts = new ArrayList<>();
    for (int step = 0; step <= data.lastStep(); step++) {
      data.deliver(step, spillway.incoming());
      Exit exit = spillway.runOnce();
      long rows = 0;
      List<String> wrong = new ArrayList<>();
      for (View view : views) {
        try (Reference reference = new Reference(data.upTo(step), view)) {
          Verdict verdict = reference.judge(spillway);
          verdicts.add(verdict);
          rows += reference.rows();
          if (verdict != Verdict.CORRECT) {
            wrong.add(view.name());
          }
        }
      }
      table.add(
          step == 0 ? "load" : "round " + step,
          Figures.count(data.changes(step)),
          Figures.seconds(exit.seconds()),
          Figures.megabytes(exit.peakResidentBytes()),
          Figures.count(rows),
          wrong.isEmpty() ? Verdict.CORRECT : Verdict.WRONG + ": " + String.join(", ", wrong));
    }
    System.out.print(table);
    return verdicts;
  }
}
