package dev.spillway.jobs.embedded;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.rpc.RpcSystem;
import org.jspecify.annotations.Nullable;
import org.rocksdb.util.Environment;

/**
 * DuckDB, RocksDB and Flink's RPC each inflate a library from inside their jars at every start. The
 * launcher has this class do that once, and puts the results on the class path.
 */
public final class NestedLibraries {
  private static final String RPC_JAR = "flink-rpc-akka.jar";
  private static final String RPC_CLASS = "org.apache.flink.runtime.rpc.pekko.PekkoRpcSystem";

  private static @Nullable RpcSystem rpcSystem;

  private NestedLibraries() {}

  /** Writes {@code native.jar}, which is not compressed, and {@code rpc.jar} into a folder. */
  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    Files.write(folder.resolve("rpc.jar"), resource(RPC_JAR));
    try (ZipOutputStream jar =
        new ZipOutputStream(Files.newOutputStream(folder.resolve("native.jar")))) {
      for (String name : List.of(duckDbLibrary(), Environment.getJniLibraryFileName("rocksdb"))) {
        byte[] library = resource(name);
        CRC32 checksum = new CRC32();
        checksum.update(library);
        ZipEntry entry = new ZipEntry(name);
        entry.setMethod(ZipEntry.STORED);
        entry.setSize(library.length);
        entry.setCrc(checksum.getValue());
        jar.putNextEntry(entry);
        jar.write(library);
      }
    }
  }

  /** One for the process. From the class path its classes come out of the launcher's archive. */
  static synchronized RpcSystem rpcSystem() {
    if (rpcSystem == null) {
      try {
        rpcSystem =
            Class.forName(RPC_CLASS).asSubclass(RpcSystem.class).getConstructor().newInstance();
      } catch (ReflectiveOperationException stillNested) {
        rpcSystem = RpcSystem.load(new Configuration());
      }
    }
    return rpcSystem;
  }

  private static String duckDbLibrary() {
    if (Environment.isMac()) {
      return "libduckdb_java.so_osx_universal";
    }
    return "libduckdb_java.so_linux_" + (Environment.isAarch64() ? "arm64" : "amd64");
  }

  private static byte[] resource(String name) throws IOException {
    try (InputStream in = ClassLoader.getSystemResourceAsStream(name)) {
      if (in == null) {
        throw new FileNotFoundException(name);
      }
      return in.readAllBytes();
    }
  }
}
