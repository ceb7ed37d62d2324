// Leaves V8's code cache beside the bundle. V8 compiles a function when it is first called, so a small job is planned first.
import { mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { loadBundle } from '../bin/load-bundle.js';

const job = `
apiVersion: weir.dev/v1alpha1
kind: StreamJob
metadata: { name: sample }
spec:
  sources:
    - name: events
      kafka: { brokers: ["localhost:9092"], topic: events }
      columns: key varchar not null, time timestamp
      eventTime: { column: time }
  steps:
    - name: counted
      windows: [{ size: 1m }]
      sql: |
        select key, count(*) as events from events group by key order by events desc limit 1
  sinks:
    - kafka: { brokers: ["localhost:9092"], topic: counts }
`;

for (const name of readdirSync('dist/cli'))
  if (name.endsWith('.cache')) rmSync(join('dist/cli', name), { force: true });

const { main, script, cacheUrl } = loadBundle();
const folder = mkdtempSync(join(tmpdir(), 'weir-build-'));
writeFileSync(join(folder, 'job.yaml'), job);
process.argv.splice(2, Number.POSITIVE_INFINITY, 'check', join(folder, 'job.yaml'));
await main();
rmSync(folder, { recursive: true });

const cache = fileURLToPath(cacheUrl);
writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
renameSync(`${cache}.${process.pid}`, cache);
