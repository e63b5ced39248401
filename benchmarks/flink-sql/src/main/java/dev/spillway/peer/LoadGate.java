package dev.spillway.peer;

import java.io.InterruptedIOException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** Holds the readers of this process between the load and the changes, to time the two apart. */
final class LoadGate {
  private static final Semaphore ARRIVED = new Semaphore(0);
  private static final CountDownLatch OPEN = new CountDownLatch(1);

  private LoadGate() {}

  static void pass() throws InterruptedIOException {
    ARRIVED.release();
    try {
      OPEN.await();
    } catch (InterruptedException e) {
      throw new InterruptedIOException("The job was cancelled.");
    }
  }

  /** Returns when so many readers have read their load, or the job has failed. */
  static void awaitReaders(int readers, Future<?> job) throws InterruptedException {
    boolean arrived = false;
    while (!arrived && !job.isDone()) {
      arrived = ARRIVED.tryAcquire(readers, 100, TimeUnit.MILLISECONDS);
    }
  }

  static void open() {
    OPEN.countDown();
  }
}
