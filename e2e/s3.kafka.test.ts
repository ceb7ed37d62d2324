import { expect, it } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { describeS3 } from './rig/testing/s3.ts';
import { waitUntil } from './rig/wait.ts';
import { Desk, jsonLines } from './testing/weir.ts';

const manifest = (kind, spec) =>
  JSON.stringify({ apiVersion: 'weir.dev/v1alpha1', kind, metadata: { name: uniqueName('objects') }, spec });
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
const csvOf = (from, to) => `id\n${range(from, to).join('\n')}\n`;

describeS3('weir run with S3', (s3) => {
  it('joins objects, writes one, and names the object of a bad row', async () => {
    const bucket = await s3.bucket({
      'in/a.csv': 'id\n1\nx\n',
      'in/b.csv': csvOf(2, 4),
      'names.csv': 'id,name\n2,two\n',
    });
    const desk = new Desk({
      'job.yaml': manifest('BatchJob', {
        sources: [{ name: 'ids', file: { path: 'ids.csv' }, columns: 'id integer' }],
        tables: [{ name: 'names', file: { path: bucket.url('names.csv'), endpoint: s3.endpoint } }],
        steps: [{ name: 'named', sql: 'select id, name from ids left join names using (id) order by id' }],
        sinks: [{ file: { path: 'named.csv' } }],
      }),
    });
    const places = ['--input', `ids=${bucket.url('in/*.csv')}`, '--output', bucket.url('out/')];
    const { stderr } = await desk.ok('run', 'job.yaml', ...places);
    expect((await bucket.contents())['out/named.csv']).toBe('id,name\n1,\n2,two\n3,\n');
    expect(stderr).toContain(`${bucket.url('in/a.csv')}:3`);
    expect(stderr).not.toContain('NodeVersionSupportWarning');
  });

  describeKafka('and watched files', () => {
    it('gives each row of a folder and of a prefix once, though its workers are killed', async () => {
      const bucket = await s3.bucket({ 'in/m.csv': csvOf(0, 20_000) });
      const watched = (name, path) => ({ name, file: { path, watch: true, settle: '0s' }, columns: 'id integer' });
      const desk = new Desk({
        'in/m.csv': csvOf(20_000, 40_000),
        'job.yaml': manifest('StreamJob', {
          sources: [watched('far', bucket.url('in/')), watched('near', 'in')],
          steps: [
            { name: 'a', sql: 'from far' },
            { name: 'b', sql: 'from near' },
          ],
          sinks: ['a', 'b'].map((from) => ({ from, file: { path: bucket.url(`out/${from}/`) } })),
          state: { kafka: { brokers: [kafkaBroker()] } },
        }),
      });
      const keys = async (Prefix) => (await bucket.keys(Prefix)).length;
      // One is killed with a batch staged or just published, and the next as soon as it has published anything.
      for (const [round, prefix] of ['out/a/', 'out/b/part-'].entries()) {
        const before = await keys(prefix);
        const { child, ended, printed } = desk.start(['run', 'job.yaml']);
        await waitUntil(`there is more in ${prefix}`, 120, async () => {
          expect(child.exitCode, printed.stderr).toBeNull();
          return (await keys(prefix)) > before;
        });
        child.kill('SIGKILL');
        await ended;
        const first = 40_000 + 10 * round;
        await bucket.put({ [`in/a${round}.csv`]: csvOf(first, first + 5) });
        desk.write(`in/a${round}.csv`, csvOf(first + 5, first + 10));
      }
      await desk.ok('run', 'job.yaml', '--drain');

      const results = Object.entries(await bucket.contents()).filter(([key]) => key.startsWith('out/'));
      expect(results.filter(([key]) => !key.includes('/part-'))).toEqual([]);
      const ids = results.flatMap(([, text]) => jsonLines(text ?? '').map(({ id }) => id));
      expect(ids.sort((a, b) => a - b).join()).toBe(range(0, 40_020).join());
    });
  });
});
