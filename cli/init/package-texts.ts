import { apiVersion } from '../../crds/api.ts';
import { metadataText, modeline } from './manifest-text.ts';

export const functionText = `import { defineFunction } from 'weir';

/** Each order with all that its customer has spent so far, and whether that has reached the parameter "loyalFrom". */
export const totals = defineFunction({
  // SQL types, which also give the rows their TypeScript types.
  input: { customer: 'varchar not null', cents: 'integer not null' },
  output: { customer: 'varchar', cents: 'integer', spent: 'bigint', loyal: 'boolean' },
  // Each key of the step has a state of its own, which is saved together with the results.
  initialState: () => 0,
  // One result for each row: a row, a list of rows, or null. A row for which it throws becomes a dead letter.
  run: (rows, { state, params }) =>
    rows.map(({ customer, cents }) => {
      state.value += cents;
      return { customer, cents, spent: state.value, loyal: state.value >= Number(params.loyalFrom) };
    }),
});
`;

export const unitTestText = `import { expect, test } from 'vitest';
import { totals } from './functions.ts';

test('a customer is loyal from the order that reaches the limit', async () => {
  const state = { value: 300 };
  const orders = [
    { customer: 'c-1', cents: 100 },
    { customer: 'c-1', cents: 600 },
  ];
  const rows = await totals.run(orders, { params: { loyalFrom: 1000 }, state, resource: undefined });
  expect(rows).toEqual([
    { customer: 'c-1', cents: 100, spent: 400, loyal: false },
    { customer: 'c-1', cents: 600, spent: 1000, loyal: true },
  ]);
  expect(state.value).toBe(1000);
});
`;

export const ordersText = `customer,cents,time
c-1,2500,2026-01-05T09:00:00Z
c-2,900,2026-01-05T09:01:00Z
c-1,1500,2026-01-05T09:03:00Z
c-1,8000,2026-01-05T09:02:00Z
`;

export const totalsText = `customer,cents,spent,loyal
c-1,2500,2500,false
c-1,8000,10500,true
c-1,1500,12000,true
c-2,900,900,false
`;

export const packageManifestText = (
  name: string,
  schemaPath: string,
  namespace?: string,
): string => `${modeline(schemaPath)}
apiVersion: ${apiVersion}
kind: StreamJob
${metadataText(name, namespace)}
spec:
  # What the Containerfile builds. "weir run" needs no image.
  image: localhost/${name}:1
  params: { loyalFrom: 10000 }
  sources:
    - name: orders
      # For a cluster, name a topic here instead: kafka: { brokers: ["kafka:9092"], topic: orders }
      file: { path: tests/orders.csv }
      columns: customer varchar not null, cents integer not null, time timestamp
      eventTime: { column: time, lateness: 5s }
  steps:
    # With a key, the function gets each customer's rows in the order of their times, and ties by orderBy.
    - name: totals
      call: { module: functions.ts, function: totals, key: [customer], orderBy: [cents] }
  sinks:
    # Standard output. For a cluster: kafka: { brokers: ["kafka:9092"], topic: totals }
    - file: { path: "-" }
`;

export const containerfileText = (version: string): string => `ARG RUNNER=localhost/weir/runner:${version}
FROM $RUNNER
# Weir loads TypeScript as it is. Copy any other module that it imports too, and node_modules if it has dependencies.
COPY functions.ts /opt/job/
`;

export const readmeText = (name: string): string => `# ${name}

A Weir job, \`${name}.yaml\`, that calls the TypeScript in \`functions.ts\`.

\`\`\`sh
weir check ${name}.yaml
weir run ${name}.yaml
weir test                  # the whole job, on the files in tests/
npm install && npm test    # the function's types and unit test
\`\`\`

For a cluster, give the job its topics in \`${name}.yaml\`, build its image on top of Weir's runner, and push or load that:

\`\`\`sh
docker build --tag localhost/${name}:1 --file Containerfile .
kubectl apply -f ${name}.yaml
\`\`\`

In a running job, \`import … from 'weir'\` means the Weir that runs it. For the editor and the unit test, \`vendor/weir\` holds a copy
of \`defineFunction\` and its types. The package called \`weir\` in the npm registry is someone else's: do not install it.
`;
