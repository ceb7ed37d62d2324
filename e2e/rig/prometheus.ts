import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cachedFolder, cachePath } from './cache.ts';
import { isInstalled, lastLines, RigError, run, say } from './commands.ts';
import { tether } from './kafka.ts';
import { freePorts } from './ports.ts';
import { waitUntil } from './wait.ts';

const cacheKey = 'prometheus-debian';

export interface Sample {
  readonly metric: Readonly<Record<string, string>>;
  readonly value: number;
}

export interface Prometheus {
  /** Rejects a query that Prometheus cannot parse. */
  query(expression: string): Promise<Sample[]>;
  stop(): Promise<void>;
}

export function canFetchPrometheus(): boolean {
  return existsSync(cachePath(cacheKey)) || isInstalled('apt-get');
}

/** Debian's package is only unpacked, since installing it would start a service on every address. */
function fetchPrograms(): Promise<string> {
  return cachedFolder(cacheKey, async (draft) => {
    say("Fetching Debian's Prometheus, once for this machine.");
    const download = (name: string) => run(['apt-get', 'download', '-qq', name], { cwd: draft });
    await download('prometheus').catch(async () => {
      await run(['apt-get', 'update', '-qq']);
      await download('prometheus');
    });
    // From Debian 13 on, promtool is a package of its own.
    if ((await run(['apt-cache', 'search', '--names-only', '^promtool$'])).trim()) await download('promtool');
    for (const file of await readdir(draft)) {
      await run(['dpkg-deb', '--extract', file, 'unpacked'], { cwd: draft });
      await rm(join(draft, file));
    }
    for (const name of ['prometheus', 'promtool'])
      await rename(join(draft, 'unpacked/usr/bin', name), join(draft, name));
    await rm(join(draft, 'unpacked'), { recursive: true });
  });
}

export async function promtool(args: readonly string[], input?: string): Promise<string> {
  return run([join(await fetchPrograms(), 'promtool'), ...args], { input });
}

/** On loopback. It begins to scrape about five seconds after its start. */
export async function startPrometheus(config: object): Promise<Prometheus> {
  const program = join(await fetchPrograms(), 'prometheus');
  const folder = await mkdtemp(join(tmpdir(), 'weir-prometheus-'));
  const address = `127.0.0.1:${await freePorts(1)}`;
  await writeFile(join(folder, 'config.json'), JSON.stringify(config));
  const args = ['--config.file=config.json', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
  const child = spawn('sh', ['-c', tether, 'sh', program, ...args], { cwd: folder, stdio: ['pipe', 'ignore', 'pipe'] });
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    log += text;
  });
  const closed = once(child, 'close');
  const stop = async (): Promise<void> => {
    child.stdin.end();
    await closed;
    await rm(folder, { recursive: true, force: true });
  };

  await waitUntil('Prometheus is ready', 60, () => {
    if (child.exitCode !== null) throw new RigError(`Prometheus has ended:\n${lastLines(log)}`);
    return log.includes('Server is ready');
  }).catch(async (error) => {
    await stop();
    throw error;
  });
  return { stop, query: (expression) => query(address, expression) };
}

async function query(address: string, expression: string): Promise<Sample[]> {
  const answer = await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query: expression })}`);
  const { error, data } = (await answer.json()) as {
    error?: string;
    data: { result: { metric: Sample['metric']; value: [number, string] }[] };
  };
  if (error) throw new RigError(`Prometheus refuses ${expression}: ${error}`);
  return data.result.map(({ metric, value }) => ({ metric, value: Number(value[1]) }));
}
