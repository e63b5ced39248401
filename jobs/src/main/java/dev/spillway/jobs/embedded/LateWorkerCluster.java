package dev.spillway.jobs.embedded;

import java.util.concurrent.atomic.AtomicReference;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.UnmodifiableConfiguration;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.runtime.minicluster.RpcServiceSharing;
import org.apache.flink.util.Reference;

/**
 * A MiniCluster that starts without its one worker. The worker's memory depends on the plan, and
 * the rest of the cluster can start while the plan is being made.
 */
final class LateWorkerCluster extends MiniCluster {
  private final AtomicReference<Configuration> workerOptions;

  LateWorkerCluster(Configuration options) {
    this(options, new AtomicReference<>(new Configuration()));
  }

  private LateWorkerCluster(Configuration options, AtomicReference<Configuration> workerOptions) {
    super(
        new MiniClusterConfiguration(
            options, 0, RpcServiceSharing.SHARED, null, HaServices.CONFIGURED, null) {
          @Override
          public UnmodifiableConfiguration getConfiguration() {
            Configuration all = new Configuration(super.getConfiguration());
            all.addAll(workerOptions.get());
            return new UnmodifiableConfiguration(all);
          }
        },
        () -> Reference.borrowed(NestedLibraries.rpcSystem()));
    this.workerOptions = workerOptions;
  }

  void startWorker(Configuration options) throws Exception {
    workerOptions.set(options);
    startTaskManager();
  }

  @Override
  protected boolean useLocalCommunication() {
    return true;
  }
}
