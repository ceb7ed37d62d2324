import type { PlanEdge, PlanNode, WorkerHistory, WorkerPlan } from '../../../crds/worker.ts';

// A job can name any image, so nothing that a worker says is trusted to have the right shape or size.

const most = { samples: 720, tasks: 4096, nodes: 256, edges: 1024, steps: 64, letters: 256 };
const nodeKinds = ['source', 'table', 'sink', 'stage', 'phase'];
const edgeKinds = ['read', 'lookup', 'shuffle', 'staged', 'write'];

type Fields = Record<string, unknown>;

const fieldsOf = (value: unknown): Fields => Object(value);
const figure = (value: unknown) => (typeof value === 'number' && Math.abs(value) < 8e15 ? value : undefined);
const text = (value: unknown) => (typeof value === 'string' ? value.slice(0, most.letters) : undefined);
const listOf = (value: unknown, limit: number): unknown[] => (Array.isArray(value) ? value.slice(-limit) : []);

export function checkedHistory(answer: unknown): WorkerHistory | undefined {
  const { version, everyMs, samples, tasks } = fieldsOf(answer);
  if (version !== 1) return undefined;
  return {
    version,
    everyMs: figure(everyMs) ?? 0,
    samples: listOf(samples, most.samples)
      .map(fieldsOf)
      .map(({ at, rowsPerSecond, lag, watermark, busy, commitMs, latencyMs }) => {
        const rate = (name: string) => figure(fieldsOf(rowsPerSecond)[name]) ?? 0;
        const [mean, max] = [figure(fieldsOf(latencyMs).mean), figure(fieldsOf(latencyMs).max)];
        return {
          at: figure(at) ?? 0,
          rowsPerSecond: {
            read: rate('read'),
            rejected: rate('rejected'),
            late: rate('late'),
            written: rate('written'),
          },
          ...{ lag: figure(lag), watermark: figure(watermark), busy: figure(busy), commitMs: figure(commitMs) },
          latencyMs: mean === undefined || max === undefined ? undefined : { mean, max },
        };
      }),
    tasks: listOf(tasks, most.tasks)
      .map(fieldsOf)
      .map(({ stage, task, rows, rowsPerSecond, lag, stateBytes }) => ({
        ...{ stage: text(stage) ?? '', task: figure(task) ?? 0, rows: figure(rows) ?? 0 },
        ...{ rowsPerSecond: figure(rowsPerSecond) ?? 0, lag: figure(lag), stateBytes: figure(stateBytes) },
      })),
  };
}

export function checkedPlan(answer: unknown): WorkerPlan | undefined {
  const fields = fieldsOf(answer);
  const nodes = listOf(fields.nodes, most.nodes)
    .map(fieldsOf)
    .filter(({ kind }) => nodeKinds.includes(kind as string))
    .map(({ id, name, kind, place, index, steps, tasks, state }) => ({
      ...{ id: text(id) ?? '', name: text(name) ?? '', kind, place: text(place), index: figure(index) },
      ...{
        steps: listOf(steps, most.steps).flatMap((step) => text(step) ?? []),
        tasks: figure(tasks),
        state: text(state),
      },
    })) as PlanNode[];
  const ids = new Set<unknown>(nodes.map(({ id }) => id));
  const edges = listOf(fields.edges, most.edges)
    .map(fieldsOf)
    .filter(({ from, to, kind }) => ids.has(from) && ids.has(to) && edgeKinds.includes(kind as string))
    .map(({ from, to, kind }) => ({ from, to, kind }) as PlanEdge);
  return fields.version === 1 && nodes.length > 0 && ids.size === nodes.length
    ? { version: 1, nodes, edges }
    : undefined;
}
