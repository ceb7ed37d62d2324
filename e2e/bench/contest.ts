import { type Measurement, measure } from './measure.ts';
import type { Bench, Contest, Outcome } from './workload.ts';

/** Runs Weir and then its peers, and compares what they cost. */
export async function compete(bench: Bench, contest: Contest, withPeers: boolean): Promise<Outcome> {
  const weir = await measure(contest.weir, bench);
  const peers: Measurement[] = [];
  if (withPeers) for (const peer of contest.peers) peers.push(await measure(peer, bench));

  const all = [weir, ...peers];
  const { cpuShare, peakMiB } = contest.targets;
  const cpuTargets = peers.flatMap(({ name, cpuSeconds }) => {
    const share = cpuShare[name];
    return share === undefined
      ? []
      : [[`at most ${share} of ${name}'s CPU`, weir.cpuSeconds <= share * cpuSeconds] as const];
  });
  return {
    description: contest.description,
    table: [
      ['Engine', 'First result', 'Wall', 'CPU', 'Peak memory', 'Answer'],
      ...all.map((run) => [
        run.name,
        ...[run.firstResultSeconds, run.wallSeconds, run.cpuSeconds].map(seconds),
        `${Math.round(run.peakMiB)} MiB`,
        run.mistake ? 'WRONG' : 'right',
      ]),
    ],
    notes: peers.map((peer) => {
      const share = (key: 'wallSeconds' | 'cpuSeconds' | 'peakMiB'): string => (weir[key] / peer[key]).toFixed(2);
      return `Weir ÷ ${peer.name}: wall ${share('wallSeconds')}, CPU ${share('cpuSeconds')}, memory ${share('peakMiB')}`;
    }),
    targets: [...cpuTargets, [`at most ${peakMiB} MiB`, weir.peakMiB <= peakMiB]],
    mistake: all.flatMap(({ name, mistake }) => (mistake ? [`${name}: ${mistake}`] : [])).join(' ') || undefined,
  };
}

function seconds(value: number | undefined): string {
  return value === undefined ? 'none' : `${value.toFixed(1)} s`;
}
