import { readFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cachedFolder, fingerprint } from '../rig/cache.ts';
import { type Command, run } from '../rig/commands.ts';
import { fetchJars, type JarSet } from '../rig/maven.ts';

const version = '2.2.1';
const modules = [
  'clients',
  'streaming-java',
  'table-api-java-bridge',
  'table-runtime',
  'table-planner-loader',
  'json',
  'connector-base',
];

const flinkJars: JarSet = {
  name: `flink-${version}`,
  artifacts: [
    ...modules.map((name) => `org.apache.flink:flink-${name}:${version}`),
    'org.apache.flink:flink-connector-kafka:5.0.0-2.2',
    'org.slf4j:slf4j-simple:1.7.36',
  ],
};

const jvmOptions = [
  // Java's collector for throughput, since the benchmark does not weigh pauses.
  '-XX:+UseParallelGC',
  '-Xmx1g',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
  ...['lang', 'util', 'nio'].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
];

export const flinkName = `Flink ${version}`;

/** Compiles a Flink program of one class, and returns the command that runs it with Flink in the same process. */
export async function flinkCommand(source: URL, args: readonly string[]): Promise<Command> {
  const path = fileURLToPath(source);
  const mainClass = basename(path, '.java');
  const jars = join(await fetchJars(flinkJars), '*');
  const classes = await cachedFolder(`${mainClass}-${fingerprint(jars, readFileSync(path))}`, async (folder) => {
    await run(['javac', '-proc:none', '-cp', jars, '-d', folder, path]);
  });
  return ['java', ...jvmOptions, '-cp', `${classes}${delimiter}${jars}`, mainClass, ...args];
}
