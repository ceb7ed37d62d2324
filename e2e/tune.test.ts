import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Desk, manifest } from './testing/weir.ts';

describe('weir tune without Kafka', () => {
  it('tunes a batch on the start of its file, and says so when the results of its trials differ', async () => {
    const desk = new Desk({
      'rows.csv': `n\n${Array.from({ length: 5000 }, (_, index) => `${index}\n`).join('')}`,
      'out.csv': 'precious',
      'job.json': manifest('BatchJob', 'threads', {
        sources: [{ name: 'rows', file: { path: 'rows.csv' } }],
        steps: [{ name: 'by_clock', sql: 'select unnest(range(count(n) + epoch_ms(now()) % 200000)) as n from rows' }],
        sinks: [{ file: { path: 'out.csv' } }],
      }),
    });
    const options = ['--sample', '1000', '--workers', '1', '--threads', '1,3', '--budget', '1s'];
    const { code, stdout } = await desk.weir('tune', 'job.json', ...options);
    expect(stdout).toMatch(/^threads: 1,000 rows/);
    expect(stdout).toMatch(/^1 +1 .* best\n1 +3 .* differs$/m);
    expect(stdout).toMatch(/^1 worker, 1 thread +[█-▏]/m);
    expect(stdout).toContain('spec:\n  workers: 1\n  tuning:\n    threads: 1');
    expect([code, desk.read('out.csv'), desk.list()]).toEqual([1, 'precious', ['job.json', 'out.csv', 'rows.csv']]);
  });

  it('takes along a worker that is stuck in a function when it is told to end at once', async () => {
    // The worker's connection lasts as long as its process.
    const server = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const desk = new Desk({
      'rows.csv': 'n\n1\n',
      'stuck.ts': `import { once } from 'node:events';
        import { connect } from 'node:net';
        import { defineFunction } from 'weir';
        export const stuck = defineFunction({
          input: { n: 'integer' },
          output: { n: 'integer' },
          async run(rows) {
            await once(connect(${(server.address() as AddressInfo).port}, '127.0.0.1'), 'connect');
            Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300_000);
            return rows;
          },
        });`,
      'job.json': manifest('BatchJob', 'stuck', {
        sources: [{ name: 'rows', file: { path: 'rows.csv' } }],
        steps: [{ name: 'stuck', call: { module: 'stuck.ts', function: 'stuck' } }],
      }),
    });
    const { child, ended } = desk.start(['tune', 'job.json', '--sample', '1'], { TMPDIR: desk.folder });
    const [worker] = await Promise.race([once(server, 'connection'), ended.then(({ stderr }) => expect.fail(stderr))]);
    const workerEnded = once(worker.resume(), 'close');
    const pressing = setInterval(() => child.kill('SIGINT'), 100);
    const { stderr } = await ended.finally(() => clearInterval(pressing));
    expect(stderr).toContain('Press Ctrl-C again');
    await workerEnded;
  });
});
