/** What the operator and `weir run` agree on, to start Spark's driver. */

export const sparkVersion = '4.3.0';
/** The project's own image. This tag has Python, in which the driver's program is written. */
export const defaultSparkImage = `docker.io/apache/spark:${sparkVersion}-python3`;

/** Holds the driver's program, which starts at `main.py`. The path is the same from the sources, dist/ and the bundle. */
export function sparkDriverFolder(): URL {
  return new URL('../runner/batch/spark/driver/', import.meta.url);
}

type Settings = Readonly<Record<string, string | number | boolean | undefined>>;

/** The same results on both engines depend on these. */
const fixed = {
  'spark.sql.session.timeZone': 'UTC',
  'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
  // Spark would paste the values of variables into the text, inside strings too.
  'spark.sql.variable.substitute': false,
  // It would paste parameters too, so that 1-$n with a negative n began a comment. This binds them in the parsed query.
  'spark.sql.legacy.parameterSubstitution.constantsOnly': true,
  'spark.sql.runSQLOnFiles': false,
};

/** What `spark.conf` cannot set: the above, and what follows from other fields. */
export const reservedSparkSettings: readonly string[] = [
  ...Object.keys(fixed),
  'spark.master',
  'spark.submit.deployMode',
  'spark.driver.host',
  'spark.driver.port',
  'spark.executor.instances',
  'spark.kubernetes.namespace',
  'spark.kubernetes.container.image',
  'spark.kubernetes.driver.pod.name',
  'spark.kubernetes.executor.podTemplateFile',
];

/** A file for `spark-submit --properties-file`. `cores` counts those of all executors. */
export function sparkProperties(cores: number, ...layers: readonly (Settings | undefined)[]): string {
  const defaults = {
    'spark.ui.enabled': false,
    'spark.ui.showConsoleProgress': false,
    'spark.sql.catalogImplementation': 'in-memory',
    // Spark starts from the second number and joins small partitions, but a cached step keeps the first.
    'spark.sql.shuffle.partitions': 4 * cores,
    'spark.sql.adaptive.coalescePartitions.initialPartitionNum': 16 * cores,
    'spark.driver.defaultJavaOptions': '-XX:+UseParallelGC',
    'spark.executor.defaultJavaOptions': '-XX:+UseParallelGC',
  };
  return Object.entries(Object.assign({}, defaults, ...layers, fixed))
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${escaped(name)}=${escaped(String(value))}\n`)
    .join('');
}

function escaped(text: string): string {
  return text.replace(/[^\w./+,-]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
