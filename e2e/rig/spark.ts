import { mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { sparkVersion } from '../../crds/spark.ts';
import { cachedFolder } from './cache.ts';
import { run, say } from './commands.ts';
import { installMissing } from './debian.ts';

/** A folder for SPARK_HOME, laid out as Spark's own download is. It comes from PyPI, whose pyspark holds all the jars. */
export async function fetchSpark(): Promise<string> {
  await installMissing({ java: 'default-jre-headless', python3: 'python3-pip' });
  return cachedFolder(`spark-${sparkVersion}`, async (home) => {
    say('Fetching Spark with pip, once for this machine.');
    const work = join(home, 'download');
    await run(['python3', '-m', 'pip', 'download', '--quiet', '--no-deps', '-d', work, `pyspark==${sparkVersion}`]);
    await run(['tar', '--no-same-owner', '--strip-components=1', '-xzf', ...(await readdir(work))], { cwd: work });
    await mkdir(join(home, 'python'));
    const places = { 'deps/bin': 'bin', 'deps/jars': 'jars', lib: 'python/lib' };
    for (const [from, to] of Object.entries(places)) await rename(join(work, from), join(home, to));
    await rm(work, { recursive: true });
  });
}
