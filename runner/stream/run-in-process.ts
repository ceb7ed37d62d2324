import type { Sink } from '../job.ts';
import { inOneBatch, type WriteRows } from '../one-batch.ts';
import { rowsOf } from '../outputs.ts';
import { carriedColumns, noRows } from '../plan/hidden-columns.ts';
import type { Stage, StreamPlan } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';
import { BoundedSource } from './engine/bounded-source.ts';
import { beginning } from './engine/marks.ts';
import type { Outbox } from './engine/outbox.ts';
import { StageRunner } from './engine/stage-runner.ts';
import { Tables } from './engine/tables.ts';
import { tracerFor } from './engine/tracer.ts';

/** Runs a stream whose sources all have an end: the same stages as with Kafka, handing rows over in memory. */
export async function runInProcess(context: RunContext, plan: StreamPlan): Promise<void> {
  await inOneBatch(context, async (write) => {
    await Tables.load(context, plan);
    const runners = new Map<string, StageRunner>();
    for (const stage of plan.stages) {
      if (stage.kind !== 'shuffle') continue;
      const runner = await StageRunner.create(context.database, stage);
      for (let task = 0; task < stage.tasks; task++) runner.addTask(task);
      runners.set(stage.id, runner);
    }
    const written = new Set<Sink>();
    const outbox = handOver(context, plan, runners, (sink, rows) => {
      written.add(sink);
      return write(sink, rows);
    });

    for (const stage of plan.stages) {
      if (stage.kind !== 'source') continue;
      const source = await BoundedSource.load(context, stage, context.loading('source'));
      for (let row = 0; row < source.rows; context.throwIfStopped()) {
        row = await source.send(row, context.startedAt.getTime(), outbox);
        await emitDue(context, runners, outbox);
      }
      await source.close();
      outbox.announce(stage, 1, [{ task: 0, watermark: beginning, activity: 'ended' }]);
    }
    await emitDue(context, runners, outbox);
    for (const runner of runners.values()) runner.checkFailures();

    // A run with no results still replaces the last run's file.
    for (const { sink, columns, shape, spans } of plan.stages.flatMap((stage) => stage.flow.sinks)) {
      if (written.has(sink)) continue;
      written.add(sink);
      await write(sink, rowsOf(noRows([...shape, ...carriedColumns]), columns ?? shape.map(({ name }) => name), spans));
    }
  });
}

/** Each round emits a bounded part in every stage, so that results never pile up between two. */
async function emitDue(context: RunContext, runners: ReadonlyMap<string, StageRunner>, outbox: Outbox): Promise<void> {
  do {
    for (const runner of runners.values()) {
      context.throwIfStopped();
      await runner.emit(outbox);
      outbox.announce(
        runner.stage,
        runner.stage.tasks,
        runner.tasks.map((task) => runner.markOf(task)),
      );
    }
  } while ([...runners.values()].some((runner) => runner.hasDue));
}

function handOver(
  context: RunContext,
  plan: StreamPlan,
  runners: ReadonlyMap<string, StageRunner>,
  write: WriteRows,
): Outbox {
  return {
    shuffle: async (feed, fill) => runners.get(feed.stage)?.absorb(feed.input, fill),
    remember: async () => {},
    trace: tracerFor(context, plan),
    liveTables: context.liveTables,
    announce(from: Stage, tasks, marks) {
      for (const runner of runners.values()) {
        for (const task of runner.tasks) task.senders.observe({ stage: from.id, tasks, marks });
      }
    },
    write: ({ sink }, rows) => write(sink, rows),
    setAside: (letters) => context.keepInFile(letters),
  };
}
