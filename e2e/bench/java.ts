import { readFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cachedFolder, fingerprint } from '../rig/cache.ts';
import { type Command, run } from '../rig/commands.ts';
import { fetchJars, type JarSet } from '../rig/maven.ts';

export interface JavaProgram {
  /** The first has the main class. */
  readonly sources: readonly [URL, ...URL[]];
  readonly jars: JarSet;
  readonly jvmOptions: readonly string[];
}

const commonOptions = [
  // Java's collector for throughput, since the benchmark does not weigh pauses.
  '-XX:+UseParallelGC',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
];

/** Compiles a program, once for this machine, and returns the command that runs it. */
export async function javaCommand(program: JavaProgram, args: readonly string[]): Promise<Command> {
  const paths = program.sources.map((source) => fileURLToPath(source));
  const mainClass = basename(program.sources[0].pathname, '.java');
  const jars = join(await fetchJars(program.jars), '*');
  const key = `${mainClass}-${fingerprint(jars, ...paths.map((path) => readFileSync(path)))}`;
  const classes = await cachedFolder(key, async (folder) => {
    await run(['javac', '-proc:none', '-cp', jars, '-d', folder, ...paths]);
  });
  return ['java', ...commonOptions, ...program.jvmOptions, '-cp', `${classes}${delimiter}${jars}`, mainClass, ...args];
}
