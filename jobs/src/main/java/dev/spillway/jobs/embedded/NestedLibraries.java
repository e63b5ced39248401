package dev.spillway.jobs.embedded;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.rpc.RpcSystem;
import org.jspecify.annotations.Nullable;
import org.rocksdb.util.Environment;

/**
 * DuckDB, RocksDB and Flink's RPC each inflate a library from inside their jars at every start, and
 * Janino's signature keeps it out of the class archive. The launcher has this class repack them
 * once, and puts the results on the class path.
 */
public final class NestedLibraries {
  private static final String RPC_JAR = "flink-rpc-akka.jar";
  private static final String RPC_CLASS = "org.apache.flink.runtime.rpc.pekko.PekkoRpcSystem";

  /** The launcher leaves the jars of these classes off the class path. */
  private static final List<String> REPACKED =
      List.of(
          "org/duckdb/DuckDBDriver.class",
          "org/codehaus/janino/ClassBodyEvaluator.class",
          "org/codehaus/commons/compiler/Cookable.class");

  private static final Pattern LEFT_OUT =
      Pattern.compile(".*/|libduckdb_java.*|META-INF/(?!services/).*");

  private static @Nullable RpcSystem rpcSystem;

  private NestedLibraries() {}

  /**
   * Writes {@code rpc.jar}, {@code repacked.jar} and DuckDB's library, which it finds beside that.
   */
  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    Files.write(folder.resolve("rpc.jar"), resource(RPC_JAR));
    Files.write(folder.resolve(duckDbLibrary()), resource(duckDbLibrary()));
    try (ZipOutputStream jar =
        new ZipOutputStream(Files.newOutputStream(folder.resolve("repacked.jar")))) {
      String rocksDb = Environment.getJniLibraryFileName("rocksdb");
      store(rocksDb, resource(rocksDb), jar);
      for (String member : REPACKED) {
        JarFile original =
            ((JarURLConnection) ClassLoader.getSystemResource(member).openConnection())
                .getJarFile();
        for (JarEntry entry : Collections.list(original.entries())) {
          if (!LEFT_OUT.matcher(entry.getName()).matches()) {
            try (InputStream in = original.getInputStream(entry)) {
              store(entry.getName(), in.readAllBytes(), jar);
            }
          }
        }
      }
    }
  }

  /** Without compression. */
  private static void store(String name, byte[] bytes, ZipOutputStream jar) throws IOException {
    CRC32 checksum = new CRC32();
    checksum.update(bytes);
    ZipEntry entry = new ZipEntry(name);
    entry.setMethod(ZipEntry.STORED);
    entry.setSize(bytes.length);
    entry.setCrc(checksum.getValue());
    jar.putNextEntry(entry);
    jar.write(bytes);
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
