import type { Measurement } from './measure.ts';
import type { Contest } from './workload.ts';

/** The figures as Markdown, ready for docs/performance.md. */
export function report(weir: Measurement, peers: readonly Measurement[], targets: Contest['targets']): string {
  const all = [weir, ...peers];
  const figures = table([
    ['Engine', 'First result', 'Wall', 'CPU', 'Peak memory', 'Answer'],
    ...all.map((run) => [
      run.name,
      seconds(run.firstResultSeconds),
      seconds(run.wallSeconds),
      seconds(run.cpuSeconds),
      `${Math.round(run.peakMiB)} MiB`,
      run.mistake ? 'WRONG' : 'right',
    ]),
  ]);
  const ratios = peers.map((peer) => {
    const share = (key: 'wallSeconds' | 'cpuSeconds' | 'peakMiB'): string => (weir[key] / peer[key]).toFixed(2);
    return `Weir ÷ ${peer.name}: wall ${share('wallSeconds')}, CPU ${share('cpuSeconds')}, memory ${share('peakMiB')}`;
  });
  const cpuTargets = peers.flatMap(({ name, cpuSeconds }) => {
    const share = targets.cpuShare[name];
    return share === undefined ? [] : [verdict(`${share} of ${name}'s CPU`, weir.cpuSeconds <= share * cpuSeconds)];
  });
  const memoryTarget = verdict(`${targets.peakMiB} MiB`, weir.peakMiB <= targets.peakMiB);
  const mistakes = all.flatMap(({ name, mistake }) => (mistake ? [`${name} is wrong: ${mistake}`] : []));
  return [figures, '', ...ratios, ...cpuTargets, memoryTarget, ...mistakes].join('\n');
}

function verdict(limit: string, met: boolean): string {
  return `Target, at most ${limit}: ${met ? 'met' : 'MISSED'}`;
}

function seconds(value: number | undefined): string {
  return value === undefined ? 'none' : `${value.toFixed(1)} s`;
}

function table([header = [], ...rows]: readonly string[][]): string {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column]?.length ?? 0)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
