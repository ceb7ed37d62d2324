import { instantOf, listedAnswer } from '../answer.ts';
import { type Contest, compete, type Heat } from '../contest.ts';
import { flink, flinkName, largeHeap } from '../flink.ts';
import { type Comments, comments } from '../inputs/comments.ts';
import { closedBy } from '../rankings.ts';
import { weir } from '../weir-contender.ts';
import type { Workload } from '../workload.ts';
import { type Standing, topArticlesRows, topUsersRows } from './answers.ts';

interface Job extends Pick<Contest, 'name' | 'leavesInputTo' | 'tenfoldNote'> {
  readonly rows: (input: Comments) => Standing[];
  /** Those after the span, the window and the rank. */
  readonly columns: readonly string[];
  readonly peer: string;
}

export const topArticles = contestOf({
  name: 'top-articles',
  leavesInputTo: 'top-users',
  rows: topArticlesRows,
  columns: ['article_id', 'comments'],
  peer: 'FlinkTopArticles.java',
});

export const topUsers = contestOf({
  name: 'top-users',
  rows: topUsersRows,
  columns: ['user_id', 'score'],
  peer: 'FlinkTopUsers.java',
  tenfoldNote: "The job remembers every comment's thread for ever, so its state is ten times as large.",
});

function contestOf(job: Job): Workload {
  return (bench, options) =>
    compete(bench, options, {
      ...job,
      targets: { [flinkName]: { cpuSeconds: 3 } },
      heat: (times) => heatOf(job, comments(times * options.records)),
    });
}

function heatOf(job: Job, input: Comments): Heat {
  const rows = job.rows(input);
  const columns = (row: Standing): unknown[] => [
    ...[row.span, instantOf(row.window_start), instantOf(row.window_end), row.rank],
    ...job.columns.map((name) => row[name]),
  ];
  const closed = listedAnswer(closedBy(input.last.time, rows), columns);
  return {
    input,
    weir: weir(`manifests/comments/${job.name}.yaml`, 'comments', listedAnswer(rows, columns)),
    peers: [flink(new URL(job.peer, import.meta.url), closed, largeHeap)],
  };
}
