import { expect, onTestFinished, test } from 'vitest';
import { version } from '../../scripts/image-plan.js';
import { imageOf } from '../cluster/testing/chart.ts';
import { jsonLines } from '../cluster/testing/kafka.ts';
import { kubectl, Namespace } from '../cluster/testing/namespace.ts';
import { uniqueName } from './testing/kafka.ts';

// A namespace of its own, since whoever runs this may have the quickstart running too.
const namespace = new Namespace(uniqueName('weir-test-quickstart'));
namespace.explainFailures();

test('the quickstart ranks named titles, by the commands in the manual', async () => {
  const manifests = (await kubectl('kustomize', 'manifests/quickstart'))
    .replaceAll('weir-quickstart', namespace.name)
    .replace(`localhost/weir/imdb:${version}`, await imageOf('imdb'));
  onTestFinished(() => namespace.remove());
  await namespace.pipe(manifests, 'apply', '--warnings-as-errors', '-f', '-');
  await namespace.wait('streamjob/top3', 'Ready');

  const rows = jsonLines(
    await namespace.kubectl(
      ...['exec', 'kafka-0', '--', '/opt/kafka/bin/kafka-console-consumer.sh', '--bootstrap-server', 'kafka:9092'],
      ...['--topic', 'top3', '--from-beginning', '--isolation-level', 'read_committed'],
      ...['--max-messages', '3', '--timeout-ms', '180000'],
    ),
  );

  expect(rows).toHaveLength(3);
  expect(rows[0].rank).toBe(1);
  for (const row of rows) {
    expect(row.title).toMatch(/\w/);
    expect(row.votes).toBeGreaterThanOrEqual(5);
    expect(Date.parse(row.window_end) - Date.parse(row.window_start)).toBe(600_000);
  }
});
