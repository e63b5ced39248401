package dev.spillway.planner.lowering;

import dev.spillway.planner.algebra.Relation;
import dev.spillway.planner.algebra.Relation.Scan;
import dev.spillway.planner.algebra.Scalars;
import dev.spillway.planner.algebra.Shared;
import dev.spillway.planner.algebra.Variable;
import dev.spillway.planner.algebra.View;
import dev.spillway.rows.TableRead;
import dev.spillway.rows.TableSchema;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/** Finds the columns of each table that any view needs. */
final class TableReads {
  private final Map<TableSchema, Set<Integer>> needed = new LinkedHashMap<>();

  private TableReads() {}

  /** In the order of the tables' names. */
  static List<TableRead> of(List<View> views) {
    TableReads reads = new TableReads();
    Shared.readersFirst(views.stream().map(View::result).toList())
        .forEach(shared -> reads.visit(shared.body()));
    return reads.needed.entrySet().stream()
        .map(table -> read(table.getKey(), table.getValue()))
        .sorted(Comparator.comparing(read -> read.table().qualifiedName()))
        .toList();
  }

  private static TableRead read(TableSchema table, Set<Integer> needed) {
    List<Integer> columns = new ArrayList<>();
    if (table.changes() == TableSchema.Changes.UPSERTS) {
      columns.addAll(table.primaryKey());
    }
    needed.stream().filter(column -> !columns.contains(column)).forEach(columns::add);
    return new TableRead(table, columns);
  }

  private void visit(Relation relation) {
    if (relation instanceof Scan scan) {
      need(scan, scan.columns());
    } else if (relation instanceof Relation.Project project
        && project.input() instanceof Scan scan) {
      need(
          scan,
          project.expressions().stream()
              .flatMap(each -> Scalars.variables(each).stream())
              .toList());
    } else {
      relation.inputs().forEach(this::visit);
    }
  }

  private void need(Scan scan, Collection<Variable> columns) {
    Set<Integer> indexes = needed.computeIfAbsent(scan.table(), table -> new TreeSet<>());
    columns.forEach(column -> indexes.add(scan.columns().indexOf(column)));
  }
}
