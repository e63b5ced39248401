package dev.spillway.connectors.warehouse;

import dev.spillway.rows.RowSink;
import dev.spillway.rows.SpillwayException;
import dev.spillway.rows.ViewSchema;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.StreamCorruptedException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Turns checkpoints into warehouse commits.
 *
 * <p>Rule: at a barrier, apply the changes in an open transaction and put them in the checkpoint;
 * when the checkpoint is complete, commit. So a change that the warehouse rejects is in no
 * completed checkpoint, and the warehouse is never ahead of the newest one.
 *
 * <p>Invariant: the pending commits form a chain of tokens, and the warehouse holds one of them or
 * the one before. It takes a commit only while it holds that commit's previous token.
 */
final class CommitProtocol implements RowSink, AutoCloseable {
  private static final long NEVER = Long.MAX_VALUE;

  private final CommitWriter writer;
  private final int views;
  private final Path folder;
  private final List<PendingCommit> pending = new ArrayList<>();
  private Inbox inbox;
  private CommitState state = new CommitState(Version.NONE, false);

  /** The barrier at which the inbox will hold the rows of that barrier alone. */
  private long expectedBarrier = 1;

  private long caughtUpAt = NEVER;
  private boolean caughtUp;
  private long commits;
  private long changesOut;

  /** Keeps large changes in temporary files in {@code folder}. */
  CommitProtocol(
      Database database, String pipeline, List<ViewSchema> views, BeforeCommit hook, Path folder) {
    this.writer = new CommitWriter(database, pipeline, views, hook);
    this.views = views.size();
    this.folder = folder;
    this.inbox = new Inbox(this.views, folder);
  }

  /** Begins without a checkpoint. */
  void start() {
    state = new CommitState(writer.versionForFreshState(), false);
  }

  /** Begins from a checkpoint, and commits what it holds and the warehouse lacks. */
  void restore(InputStream stored, long checkpoint) throws IOException {
    DataInputStream in = new DataInputStream(new BufferedInputStream(stored));
    try {
      state = CommitState.read(in, inbox);
      Version found = writer.version();
      if (!found.token().equals(state.newest().token())) {
        pending.addAll(CommitState.readPending(in, checkpoint, views, folder));
        dropPending(writer.appliedCount(pending, found, state.newest()));
      }
    } catch (EOFException | StreamCorruptedException e) {
      throw SpillwayException.failure(
          "The commits in checkpoint " + checkpoint + " are damaged.\nStart afresh with --reset.",
          e);
    }
    expectedBarrier = inbox.hasChanges() ? NEVER : checkpoint + 1;
    completed(checkpoint);
    if (state.started()) {
      writer.checkTables();
    }
  }

  @Override
  public void accept(byte[] row, int offset, int length, long weight) {
    inbox.accept(row, offset, length, weight);
  }

  /** Applies, without committing, all that has arrived. Fails if that cannot be a commit. */
  void barrier(long checkpoint) {
    if (checkpoint != expectedBarrier) {
      inbox.consolidate();
    }
    try {
      seal(checkpoint);
    } catch (SpillwayException e) {
      // Owed results may yet cancel an error, or bring the row that a delete is missing.
      if (e.kind() != SpillwayException.Kind.MISTAKE
          || inbox.isComplete()
          || e instanceof MismatchException) {
        throw e;
      }
      inbox.carryOver();
      expectedBarrier = NEVER;
      return;
    }
    // Sources catch up before their first barrier, so only owed results can still be missing.
    if (inbox.isComplete()) {
      caughtUpAt = Math.min(caughtUpAt, checkpoint);
    }
    inbox = new Inbox(views, folder);
    expectedBarrier = checkpoint + 1;
  }

  void writeState(OutputStream stream) throws IOException {
    DataOutputStream out = new DataOutputStream(new BufferedOutputStream(stream));
    state.write(out, inbox, pending);
    out.flush();
  }

  /** Commits all that this checkpoint holds, whatever became of earlier ones. */
  void completed(long checkpoint) {
    List<PendingCommit> ready =
        pending.stream().filter(commit -> commit.checkpoint() <= checkpoint).toList();
    if (!ready.isEmpty()) {
      writer.commit(ready, checkpoint);
      changesOut += ready.stream().mapToLong(PendingCommit::changedRows).sum();
      commits += ready.size();
      dropPending(ready.size());
    }
    if (checkpoint >= caughtUpAt) {
      caughtUp = true;
    }
  }

  boolean isCaughtUp() {
    return caughtUp;
  }

  long commits() {
    return commits;
  }

  long changesOut() {
    return changesOut;
  }

  @Override
  public void close() {
    writer.close();
    inbox.close();
    dropPending(pending.size());
  }

  private void seal(long checkpoint) {
    Optional<String> error = inbox.firstError();
    if (error.isPresent()) {
      throw SpillwayException.mistake(
          error.get()
              + "\nThe views stay at their last commit. Mend the data, then run again;"
              + " no reload is needed.");
    }
    Version newest = state.newest();
    if (state.started()
        && !inbox.hasChanges()
        && inbox.isComplete() == newest.complete()
        && inbox.positions().equals(newest.positions())) {
      return;
    }
    PendingCommit commit =
        new PendingCommit(
            checkpoint, newest.token(), newest.next(inbox), !state.started(), inbox.changes());
    List<PendingCommit> chain = new ArrayList<>(pending);
    chain.add(commit);
    writer.apply(chain);
    pending.add(commit);
    state = new CommitState(commit.version(), true);
  }

  private void dropPending(int count) {
    List<PendingCommit> done = pending.subList(0, count);
    done.forEach(PendingCommit::discard);
    done.clear();
  }
}
