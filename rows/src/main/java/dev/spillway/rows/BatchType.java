package dev.spillway.rows;

import org.apache.flink.api.common.serialization.SerializerConfig;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.java.typeutils.GenericTypeInfo;

/** Tells Flink to send batches with their own serializer. */
public final class BatchType extends GenericTypeInfo<Batch> {
  public static final BatchType INSTANCE = new BatchType();

  private static final long serialVersionUID = 1;

  private BatchType() {
    super(Batch.class);
  }

  @Override
  public TypeSerializer<Batch> createSerializer(SerializerConfig config) {
    return BatchSerializer.INSTANCE;
  }
}
