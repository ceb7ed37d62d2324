import type { Sink } from '../job.ts';
import { inOneBatch, type WriteRows } from '../one-batch.ts';
import { rowsOf } from '../outputs.ts';
import { carriedColumns, noRows } from '../plan/hidden-columns.ts';
import type { Stage, StreamPlan } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';
import { BoundedSource } from './engine/bounded-source.ts';
import { beginning } from './engine/marks.ts';
import type { Outbox } from './engine/outbox.ts';
import { loadTables } from './engine/tables.ts';
import { WindowRunner } from './engine/window-runner.ts';

/** Runs a stream whose sources all have an end: the same stages as with Kafka, handing rows over in memory. */
export async function runInProcess(context: RunContext, plan: StreamPlan): Promise<void> {
  await inOneBatch(context, async (write) => {
    await loadTables(context, plan);
    const runners = new Map<string, WindowRunner>();
    for (const stage of plan.stages) {
      if (stage.kind !== 'window') continue;
      const runner = await WindowRunner.create(context.database, stage);
      for (let task = 0; task < stage.tasks; task++) runner.state.addTask(task);
      runners.set(stage.id, runner);
    }
    const written = new Set<Sink>();
    const outbox = handOver(context, runners, (sink, rows) => {
      written.add(sink);
      return write(sink, rows);
    });

    for (const stage of plan.stages) {
      if (stage.kind !== 'source') continue;
      const source = await BoundedSource.load(context, stage, context.loading('source'));
      for (let row = 0; row < source.rows; context.throwIfStopped()) {
        row = await source.send(row, context.startedAt.getTime(), outbox);
      }
      await source.close();
      outbox.announce(stage, 1, [{ task: 0, watermark: beginning, activity: 'ended' }]);
    }
    // Each round closes a bounded number of windows in every stage, so that results never pile up between two.
    do {
      for (const runner of runners.values()) {
        context.throwIfStopped();
        await runner.closeWindows(outbox);
        outbox.announce(
          runner.stage,
          runner.stage.tasks,
          [...runner.state.tasks.values()].map((task) => runner.markOf(task)),
        );
      }
    } while ([...runners.values()].some((runner) => runner.hasDue));
    for (const runner of runners.values()) runner.checkFailures();

    // A run with no results still replaces the last run's file.
    for (const { sink, columns, shape, windowed } of plan.stages.flatMap((stage) => stage.flow.sinks)) {
      if (written.has(sink)) continue;
      written.add(sink);
      await write(
        sink,
        rowsOf(noRows([...shape, ...carriedColumns]), columns ?? shape.map(({ name }) => name), windowed),
      );
    }
  });
}

function handOver(context: RunContext, runners: ReadonlyMap<string, WindowRunner>, write: WriteRows): Outbox {
  return {
    shuffle: async (feed, table) => runners.get(feed.stage)?.state.absorb(feed.input, `select * from ${table}`),
    announce(from: Stage, tasks, marks) {
      for (const runner of runners.values()) {
        for (const task of runner.state.tasks.values()) task.senders.observe({ stage: from.id, tasks, marks });
      }
    },
    write: ({ sink }, rows) => write(sink, rows),
    setAside: (letters) => context.keepInFile(letters),
  };
}
