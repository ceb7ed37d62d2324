import { describePlace } from '../../../runner/manifest/place.ts';
import { print } from '../../print.ts';
import { findJob, labelOf } from '../find.ts';
import { openPassage } from '../reach/passage.ts';
import type { AnyJob } from '../resources.ts';
import { type CommandOptions, withCluster } from '../session.ts';
import { summarize } from '../summary.ts';
import { chooseSink, sinksOf } from './choose-feed.ts';
import { isOrdered, readFeed } from './feed.ts';
import { jsonLineOf } from './fields.ts';
import { growingTable } from './growing-table.ts';

interface TailOptions extends CommandOptions {
  readonly tail: number;
  readonly follow?: boolean;
  readonly sink?: string;
}

export function tail(name: string, options: TailOptions): Promise<void> {
  return withCluster(options, async ({ client, signal, asJson, paint, say }) => {
    const job = await findJob(client, name, 'Name a job that writes to it, or query it in weir console.');
    const sink = chooseSink(job, options.sink);
    const follow = options.follow ?? job.kind === 'StreamJob';
    const place = describePlace(sink.location);
    const others = sinksOf(job).flatMap(({ name }) => (name === sink.name ? [] : [name]));
    if (options.sink === undefined && others.length > 0) {
      say(`This is the sink ${sink.name}, ${place}. --sink chooses another: ${others.join(', ')}.`);
    }
    const { namespace } = job.metadata;
    const passage = await openPassage(client, { namespace, places: [sink.location], from: 'outside' });
    // Closing the terminal would otherwise leave the Secrets on the disk.
    process.once('SIGHUP', () => process.emit('SIGTERM', 'SIGTERM'));
    try {
      Object.assign(process.env, passage.environment);
      const linesOf = process.stdout.isTTY && !asJson ? growingTable(paint) : (rows: string[]) => rows.map(jsonLineOf);
      let isFirst = true;
      for await (const rows of readFeed(sink, { limit: options.tail, follow, signal, warn: say })) {
        if (isFirst && rows.length === 0 && options.tail > 0) say(describeNone(job, place, follow));
        else if (isFirst && rows.length === options.tail && options.tail > 0 && !isOrdered(sink)) {
          say(`These are some of the rows in ${place}. A database does not know which were written last.`);
        }
        isFirst = false;
        if (rows.length > 0 && !(await print(linesOf(rows).join('\n')))) return;
      }
    } finally {
      await passage.close();
    }
  });
}

function describeNone(job: AnyJob, place: string, follow: boolean): string {
  const { health, reason, message } = summarize(job);
  const why = health === 'healthy' ? '' : ` ${labelOf(job)} is ${reason}: ${message}`;
  return `There are no results in ${place} yet.${why}${follow ? '\nWaiting for some. Ctrl-C ends.' : ''}`;
}
