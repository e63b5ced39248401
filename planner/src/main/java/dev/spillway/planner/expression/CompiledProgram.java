package dev.spillway.planner.expression;

import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import dev.spillway.operators.RowProgram;
import dev.spillway.planner.expression.runtime.Failures;
import dev.spillway.planner.expression.runtime.GeneratedRows;
import dev.spillway.rows.Fields;
import dev.spillway.rows.RowSink;
import org.codehaus.commons.compiler.CompileException;
import org.codehaus.janino.ClassBodyEvaluator;

/** A program as Java source, which each worker compiles once. */
record CompiledProgram(String source, Failures failures) implements RowProgram {
  private static final int CACHED_CLASSES = 2000;

  private static final LoadingCache<String, Class<?>> CLASSES =
      CacheBuilder.newBuilder()
          .maximumSize(CACHED_CLASSES)
          .build(CacheLoader.from(CompiledProgram::compile));

  @Override
  public RowSink open(RowSink output) {
    try {
      Object rows = CLASSES.getUnchecked(source).getConstructor().newInstance();
      return ((GeneratedRows) rows).open(output, failures);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Cannot start the generated program:\n" + source, e);
    }
  }

  @Override
  public boolean canFail() {
    return !failures.expressions().isEmpty();
  }

  @Override
  public String toString() {
    return source;
  }

  private static Class<?> compile(String source) {
    ClassBodyEvaluator compiler = new ClassBodyEvaluator();
    compiler.setParentClassLoader(GeneratedRows.class.getClassLoader());
    compiler.setDefaultImports(Fields.class.getName(), GeneratedRows.class.getPackageName() + ".*");
    compiler.setExtendedClass(GeneratedRows.class);
    compiler.setClassName("Program");
    try {
      compiler.cook(source);
    } catch (CompileException e) {
      throw new IllegalStateException("Cannot compile the generated program:\n" + source, e);
    }
    return compiler.getClazz();
  }
}
