import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cachedFolder, cachePath, fingerprint } from './cache.ts';
import { isInstalled, RigError, run, say } from './commands.ts';
import { freePorts } from './ports.ts';

export interface S3Server {
  /** As `http://host:port`. */
  readonly endpoint: string;
  stop(): Promise<void>;
}

export const s3Keys = { accessKeyId: 'weir-test', secretAccessKey: 'known-to-everyone' };

const source = join(import.meta.dirname, 's3-server');

/** What this machine lacks to run the server, if anything. */
export function missingForS3(): string | undefined {
  return existsSync(cachePath(cacheKey())) || isInstalled('go') ? undefined : 'Go';
}

/** Starts gofakes3, empty, on a free loopback port. It never outlives this process. */
export async function startS3(): Promise<S3Server> {
  const folder = await cachedFolder(cacheKey(), async (draft) => {
    say('Building the S3 server with Go, once for this machine.');
    await run(['go', 'build', '-buildvcs=false', '-o', join(draft, 's3-server'), '.'], { cwd: source });
  });
  const [port] = await freePorts(1);
  const child = spawn(join(folder, 's3-server'), [String(port), s3Keys.accessKeyId], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ended = once(child, 'close');
  const isReady = await Promise.race([once(child.stdout, 'data').then(() => true), ended.then(() => false)]);
  if (!isReady) throw new RigError('The S3 server ended as it started.');
  return {
    endpoint: `http://127.0.0.1:${port}`,
    async stop() {
      child.stdin.end();
      await ended;
    },
  };
}

function cacheKey(): string {
  return `s3-server-${fingerprint(...['main.go', 'go.mod'].map((name) => readFileSync(join(source, name))))}`;
}
