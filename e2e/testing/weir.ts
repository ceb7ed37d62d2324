import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { jsonLines } from '../../runner/testing/json-lines.ts';
import { checkout } from '../rig/checkout.ts';

export { jsonLines };

export interface Ending {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  /** What it has printed so far. */
  printed: { stdout: string; stderr: string };
  ended: Promise<Ending>;
}

export const packManifest = (pipeline: string) => join(checkout, 'manifests', `${pipeline}.yaml`);

export const imdbManifest = (name: string) => packManifest(`imdb/${name}`);

export const manifest = (kind: string, name: string, spec: object) =>
  JSON.stringify({ apiVersion: 'weir.dev/v1alpha1', kind, metadata: { name }, spec });

export const tsv = (...rows: (string | number)[][]) => rows.map((row) => `${row.join('\t')}\n`).join('');

/** A working directory for the present test, in which it runs commands as a user would. */
export class Desk {
  readonly folder = mkdtempSync(join(tmpdir(), 'desk-'));
  readonly #running: Running[] = [];

  constructor(files: Record<string, string | Buffer> = {}) {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
    onTestFinished(async () => {
      for (const { child } of this.#running) child.kill('SIGKILL');
      await Promise.allSettled(this.#running.map(({ ended }) => ended));
      rmSync(this.folder, { recursive: true, force: true });
    });
  }

  write(name: string, content: string | Buffer): void {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), content);
  }

  read(name: string): string {
    return readFileSync(join(this.folder, name), 'utf8');
  }

  list(name = '.'): string[] {
    return readdirSync(join(this.folder, name)).sort();
  }

  spawn(command: string, args: string[], env: NodeJS.ProcessEnv = {}): Running {
    const child = spawn(command, args, { cwd: this.folder, env: { ...process.env, ...env } });
    const printed = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        printed[stream] += text;
      });
    }
    const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...printed }));
    this.#running.push({ child, printed, ended });
    return { child, printed, ended };
  }

  start(args: string[], env?: NodeJS.ProcessEnv): Running {
    return this.spawn(process.execPath, [join(checkout, 'bin', 'weir.js'), ...args], env);
  }

  weir(...args: string[]): Promise<Ending> {
    const { child, ended } = this.start(args);
    child.stdin.end();
    return ended;
  }

  /** The same, for a command that has to succeed. */
  async ok(...args: string[]): Promise<Ending> {
    const ending = await this.weir(...args);
    expect(ending.code, ending.stderr).toBe(0);
    return ending;
  }

  imdb(job: string, inputs: Record<string, string>, ...more: string[]) {
    return this.job(`imdb/${job}`, inputs, ...more);
  }

  /** Runs a packaged job to standard output. */
  async job(pipeline: string, inputs: Record<string, string>, ...more: string[]) {
    const options = Object.entries(inputs).flatMap(([name, place]) => ['--input', `${name}=${place}`]);
    const { stdout, stderr } = await this.ok('run', packManifest(pipeline), ...options, '--output', '-', ...more);
    return { rows: jsonLines(stdout), stdout, stderr };
  }
}
