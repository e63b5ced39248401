package dev.spillway.operators.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Delivers credits to the join groups of one worker, and gathers those for other workers. */
public final class CreditBoard {
  private final Map<Long, Productivity> local = new ConcurrentHashMap<>();
  private final Map<Long, Credit> outgoing = new ConcurrentHashMap<>();

  /** Announces a group that lives on this worker. */
  public Productivity enrol(int join, int group) {
    return local.computeIfAbsent(key(join, group), absent -> new Productivity());
  }

  public void post(Credit credit) {
    if (!deliver(credit)) {
      outgoing.merge(key(credit.join(), credit.group()), credit, Credit::plus);
    }
  }

  /** Credits the group if it lives here. */
  public boolean deliver(Credit credit) {
    Productivity productivity = local.get(key(credit.join(), credit.group()));
    if (productivity != null) {
      productivity.credit(credit.finalRows(), credit.intermediateBytes());
    }
    return productivity != null;
  }

  /** Removes and returns the credits for groups that live elsewhere. */
  public List<Credit> takeOutgoing() {
    List<Credit> credits = new ArrayList<>();
    for (Long key : outgoing.keySet()) {
      Credit credit = outgoing.remove(key);
      if (credit != null) {
        credits.add(credit);
      }
    }
    return credits;
  }

  private static long key(int join, int group) {
    return (long) group << 32 | (long) join * 4099;
  }
}
