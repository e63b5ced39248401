package dev.spillway.operators.join;

import dev.spillway.operators.CommitRows;
import dev.spillway.operators.stage.Stage;
import dev.spillway.operators.stage.StageHost;
import dev.spillway.rows.Batch;
import dev.spillway.rows.RowBuffer;
import dev.spillway.rows.RowCursor;
import dev.spillway.rows.RowWriter;
import dev.spillway.state.run.WaitingRows;
import dev.spillway.state.store.Generation;
import dev.spillway.state.store.StoredGroups;
import dev.spillway.state.table.JoinTable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.flink.metrics.Counter;
import org.jspecify.annotations.Nullable;

/**
 * The inner join of any number of inputs on one key. A row is its key, its input's number, and the
 * rest.
 *
 * <p>Rule: a group in memory joins rows as they come ({@link TableJoin}). A spilled group lets them
 * wait and joins them before the barrier ({@link RunJoin}). If results may be owed, it starts a new
 * generation in memory instead, and the generations are joined at cleanup. A delete brings its
 * group's cleanup forward, so results can be missing but are never wrong.
 *
 * <p>State: every row of every input, once. There are no intermediate results.
 */
public final class JoinStage implements Stage {
  private static final double HALF_LIFE_NANOS = 60e9;

  private final StageHost host;
  private final JoinShape shape;
  private final boolean mayOwe;
  private final StoredGroups stored;
  private final WaitingRows received;
  private final JoinResults results;
  private final TableJoin tableJoin;
  private final RunJoin runJoin;
  private final CleanupClock clock;
  private final @Nullable JoinGroup[] byIndex;
  private final List<JoinGroup> groups = new CopyOnWriteArrayList<>();
  private final Counter spills;
  private final Counter loads;
  private final Counter spillRounds;
  private long agedAt = System.nanoTime();

  public JoinStage(StageHost host, JoinShape shape) {
    this.host = host;
    this.shape = shape;
    this.mayOwe = shape.mayOwe() && !host.settings().cleanup().isZero();
    this.stored = host.openStoredGroups();
    this.received = host.newWaitingRows(shape.keyFields());
    this.results = new JoinResults(host, shape);
    this.tableJoin = new TableJoin(shape, results.sink());
    this.runJoin = new RunJoin(shape, host.settings().sizes().slice(), results.sink());
    this.clock = new CleanupClock(host.settings().cleanup());
    this.byIndex = new JoinGroup[host.settings().partitionGroups()];
    this.spills = host.metrics().counter("groups_spilled");
    this.loads = host.metrics().counter("groups_loaded");
    this.spillRounds = host.metrics().counter("spill_rounds");
    host.metrics().gauge("oldest_owed_ms", clock::oldestOwedMillis);
    host.memory().offer(groups);
    for (int index : stored.indexes()) {
      // What an earlier run owed is of unknown age, so it is due now.
      group(index).mustSettle = true;
    }
  }

  @Override
  public void accept(Batch batch) {
    JoinGroup group = group(batch.group());
    if (group.table == null && !received.has(group.index)) {
      openTable(group);
    }
    if (mayOwe) {
      group.mustSettle = group.mustSettle || batch.overdue() || hasDelete(batch.rows());
      if (!batch.overdue()) {
        clock.noteInput();
      }
    }
    results.chargeStorage(batch);
    received.add(group.index, batch.rows());
    group.size = group.size + batch.rows().size();
    JoinTable table = group.table;
    if (table != null) {
      results.emit(group, batch.lineage(), () -> tableJoin.apply(batch.rows().cursor(), table));
      setTable(group, table.compacted());
      if (group.tableBytes > host.memory().budget().tableLimit()
          || host.settings().spillEverything()) {
        spill(group);
      }
    }
    relieve();
  }

  @Override
  public void relieve() {
    if (host.memory().mustFlush() || host.settings().spillEverything()) {
      received.spill();
    }
    spillRequestedGroups();
    if (host.memory().budget().isFull()) {
      host.memory().budget().shed(host.memory());
      spillRequestedGroups();
    }
  }

  @Override
  public void finishCommit() {
    boolean cleanupDue = !mayOwe || clock.isDueAtBarrier();
    for (JoinGroup group : groups) {
      if (received.has(group.index)) {
        storeReceived(group);
        relieve();
      }
      if (group.owesResults() && (cleanupDue || group.mustSettle)) {
        cleanUp(group);
        relieve();
      }
      group.mustSettle = false;
      group.size = group.stored.bytes();
    }
    results.finish();
    received.reclaim();
    reportDebt();
    groups.forEach(this::loadBackIfWorthwhile);
    ageStatistics();
    stored.save();
  }

  @Override
  public void close() {
    received.close();
  }

  private JoinGroup group(int index) {
    JoinGroup group = byIndex[index];
    if (group == null) {
      group =
          new JoinGroup(shape, index, stored.group(index), host.credits().enrol(shape.id(), index));
      byIndex[index] = group;
      groups.add(group);
    }
    return group;
  }

  /** An empty table is right for a group with no rows, and for a new generation. */
  private void openTable(JoinGroup group) {
    boolean hasRows = !group.stored.newest().isEmpty();
    if (hasRows && mayOwe) {
      group.stored.startGeneration();
      clock.noteOwing();
    }
    if (mayOwe || !(hasRows || group.owesResults() || host.settings().spillEverything())) {
      setTable(group, new JoinTable(shape.inputs()));
    }
  }

  private void storeReceived(JoinGroup group) {
    Generation newest = group.stored.newest();
    received.take(
        group.index,
        rows -> {
          if (group.table == null) {
            results.emit(group, null, () -> runJoin.applyChanges(newest.rows(), rows));
          }
          newest.add(rows);
        });
  }

  /** Merges the two smallest generations each time, so a row is read logarithmically often. */
  private void cleanUp(JoinGroup group) {
    setTable(group, null);
    while (group.owesResults()) {
      List<Generation> bySize = new ArrayList<>(group.stored.generations());
      bySize.sort(Comparator.comparingLong(Generation::bytes));
      Generation smaller = bySize.get(0);
      Generation larger = bySize.get(1);
      results.emitOverdue(() -> runJoin.mergeGenerations(larger.rows(), smaller.rows()));
      group.stored.merge(smaller, larger);
    }
  }

  private void reportDebt() {
    if (groups.stream().anyMatch(JoinGroup::owesResults)) {
      RowBuffer notice = new RowBuffer();
      new RowWriter().writeLong(CommitRows.OWED).emit(notice, 1);
      host.notifyCommitter(Batch.of(notice));
    } else {
      clock.noteNothingOwed();
    }
  }

  private void spillRequestedGroups() {
    if (host.memory().takeSpillRequests()) {
      spillRounds.inc();
      for (JoinGroup group : groups) {
        if (group.spillRequested) {
          spill(group);
        }
      }
    }
  }

  private void spill(JoinGroup group) {
    group.spillRequested = false;
    JoinTable table = group.table;
    if (table == null) {
      return;
    }
    long tableBytes = group.tableBytes;
    setTable(group, null);
    Generation newest = group.stored.newest();
    received.take(group.index, newest::add);
    if (tableBytes > 4096 && !newest.isEmpty()) {
      group.tableFactor = (double) tableBytes / newest.bytes();
    }
    group.bytesReadAtSpill = group.stored.bytesRead();
    host.memory().countSpilled(tableBytes);
    spills.inc();
  }

  /**
   * A group earns a try once staying out has cost as many page reads as loading would. So loading
   * at most doubles the reads, even if the group is spilled again at once.
   */
  private void loadBackIfWorthwhile(JoinGroup group) {
    long bytesRead = group.stored.bytesRead() - group.bytesReadAtSpill;
    if (group.table != null
        || group.owesResults()
        || bytesRead < Math.max(1, group.stored.bytes())
        || host.settings().spillEverything()) {
      return;
    }
    if (host.memory().budget().admits(group.statisticsIfLoaded())) {
      JoinTable table = new JoinTable(shape.inputs());
      tableJoin.load(group.stored.newest().rows().open(), table);
      setTable(group, table);
      loads.inc();
      spillRequestedGroups();
    }
    group.bytesReadAtSpill = group.stored.bytesRead();
  }

  private void setTable(JoinGroup group, @Nullable JoinTable table) {
    long bytes = table == null ? 0 : table.bytes();
    host.memory().addWorking(bytes - group.tableBytes);
    group.table = table;
    group.tableBytes = bytes;
  }

  private void ageStatistics() {
    long now = System.nanoTime();
    double factor = Math.pow(0.5, (now - agedAt) / HALF_LIFE_NANOS);
    agedAt = now;
    groups.forEach(group -> group.productivity.age(factor));
  }

  private static boolean hasDelete(RowBuffer rows) {
    for (RowCursor row = rows.cursor(); row.next(); ) {
      if (row.weight() < 0) {
        return true;
      }
    }
    return false;
  }
}
