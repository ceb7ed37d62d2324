import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants } from 'node:fs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sparkDriverFolder, sparkProperties, sparkVersion } from '../../../crds/spark.ts';
import type { WorkerTermination } from '../../../crds/worker.ts';
import type { Environment } from '../../connectors/secrets/secret.ts';
import { type Finding, JobError, ManifestError } from '../../errors.ts';
import { UsageError } from '../../manifest/usage-error.ts';

export interface LocalSpark {
  /** The run's folder in the staging place. */
  readonly folder: string;
  readonly workers: number;
  readonly conf?: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
  readonly env: Environment;
}

/** The path of `spark-submit`. */
export function requireLocalSpark({ SPARK_HOME: home, PATH: path = '' }: Environment): string {
  const folders = home ? [join(home, 'bin')] : path.split(delimiter).filter(Boolean);
  const found = folders.map((folder) => resolve(folder, 'spark-submit')).find(isProgram);
  if (found) return found;
  const cause = home
    ? `SPARK_HOME is ${home}, which has no bin/spark-submit`
    : 'SPARK_HOME is not set, and spark-submit is not on the PATH';
  const fix = `Install it with "pip install pyspark==${sparkVersion}" and Java 17 or later, or pass --engine duckdb.`;
  throw new UsageError([`The engine spark needs Spark on this machine, but ${cause}. ${fix}`]);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Runs the driver's program in one Java process, with a thread for each worker. */
export async function runLocalSpark({ folder, workers, conf, signal, env }: LocalSpark): Promise<void> {
  const submit = requireLocalSpark(env);
  signal.throwIfAborted();
  const scratch = await mkdtemp(join(tmpdir(), 'weir-spark-'));
  try {
    const [properties, outcome] = [join(scratch, 'spark.properties'), join(scratch, 'outcome.json')];
    const defaults = { 'spark.driver.memory': '2g', 'spark.local.dir': scratch };
    const here = { 'spark.master': `local[${workers}]`, 'spark.driver.host': '127.0.0.1' };
    await writeFile(properties, sparkProperties(workers, defaults, conf, here));
    const program = fileURLToPath(new URL('main.py', sparkDriverFolder()));
    const args = ['--properties-file', properties, program, resolve(folder), outcome, `--parent=${process.pid}`];
    // Weir's own variables hold the job's credentials.
    const harmless = Object.entries(env).filter(([name]) => !name.startsWith('WEIR_'));
    const child = spawn(submit, args, {
      cwd: scratch,
      env: {
        ...Object.fromEntries(harmless),
        SPARK_LOCAL_IP: '127.0.0.1',
        PYTHONDONTWRITEBYTECODE: '1',
      },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let printed = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        printed = (printed + text).slice(-1500);
      });
    }
    const stop = (): boolean => child.kill();
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    const [code, killer] = await once(child, 'close').finally(() => signal.removeEventListener('abort', stop));
    signal.throwIfAborted();
    if (code === 0) return;
    const said = await readFile(outcome, 'utf8').then(JSON.parse, () => undefined);
    throw failureOf(said, `Spark ended with ${killer ?? `code ${code}`}. Its last words:\n${printed.trim()}`);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

function failureOf(said: (WorkerTermination & { finding?: Finding }) | undefined, crash: string): Error {
  if (said?.finding) return new ManifestError([said.finding]);
  return new JobError(said?.reason ?? 'SparkCrashed', said?.message ?? crash, { permanent: said?.permanent === true });
}
