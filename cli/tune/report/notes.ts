import { isDatabase, isS3 } from '../../../runner/job.ts';
import type { Findings } from '../experiment.ts';
import { coresFor, describeSettings } from '../settings.ts';
import type { Subject } from '../subject.ts';
import { isLargerThanTried } from './recommend.ts';
import type { Report } from './report.ts';

/** Below this, the fixed cost of a few commits and the warming up of code outweigh that of the rows. */
const shortestSeconds = 1;
const highNoise = 0.1;

type Figures = Omit<Report, 'notes'>;

/** What the figures cannot tell, and what to do about it. */
export function notesOn(subject: Subject, findings: Findings, report: Figures): string[] {
  return [
    ...doubts(findings, report),
    ...limitsOfMachine(subject, findings, report),
    ...standIns(subject, findings, report),
  ].filter((note) => typeof note === 'string');
}

function doubts({ calibration, untried }: Findings, { trials, sample, noise, resultsAgree, latency }: Figures) {
  const seconds = Math.min(...trials.flatMap(({ measured }) => measured?.seconds ?? []));
  const cpuSeconds = Math.min(...trials.flatMap(({ measured }) => measured?.cpuSeconds ?? []));
  // A slow broker or a busy machine stretches the fixed costs, but adds no work.
  const isSmall = seconds < shortestSeconds || (cpuSeconds < shortestSeconds && seconds < 5 * shortestSeconds);
  const larger = calibration.isShrunk ? 'Give a longer --budget.' : 'Give it more rows, or a larger --sample.';
  const [chosen, present] = [trials.find((trial) => trial.recommended), trials.find((trial) => trial.present)];
  const [after, before] = [chosen?.latencyMs, present?.latencyMs];
  return [
    !resultsAgree &&
      'The trials did not all give the same counts, and those that differ from the first are not recommended. Look for a table that changed meanwhile, or for SQL or a function that depends on chance, the clock or the cut of a batch.',
    ...trials.map((trial) => trial.failure && `${describeSettings(trial)}: ${trial.failure}`),
    isSmall &&
      `The sample is too small to tell much: a replay took ${seconds.toFixed(2)}s, which is mostly fixed costs. ${larger}`,
    sample.written === 0 && 'The sample gave no results, so the cost of writing them is not in these figures.',
    noise === undefined && 'No trial was repeated, so the noise is unknown. Give a longer --budget.',
    noise !== undefined &&
      noise > highNoise &&
      `Repeats of one setting differed by about ${Math.round(noise * 100)}%, which hides smaller gains. Use a quieter machine, or a larger sample.`,
    untried.length > 0 && `The budget ran out before ${untried.length} more could be tried. Give a longer --budget.`,
    trials.some(({ latencyMs }) => latencyMs === 'behind') &&
      `"behind" marks settings that did not keep up with ${latency?.recordsPerSecond} records a second.`,
    typeof after === 'object' &&
      typeof before === 'object' &&
      after.p50 > 1.5 * before.p50 &&
      'The recommendation goes by throughput, and its latency is higher than the present one.',
  ];
}

function limitsOfMachine(subject: Subject, findings: Findings, { trials, cores }: Figures) {
  const { mode, present } = subject;
  const { slots } = findings.calibration;
  const most = Math.max(...trials.map((trial) => coresFor(trial, cores)));
  const isFull = mode !== 'files' && most >= cores && (mode === 'batch' || slots > cores);
  return [
    isFull &&
      `This machine is too small to tell what more than ${cores} ${cores === 1 ? 'worker or thread' : 'workers or threads'} would gain: they would share its cores.`,
    isLargerThanTried(subject, findings) &&
      `The job's ${present.workers} workers were not tried, so their number is kept.`,
    mode === 'topics' &&
      trials.some(({ workers }) => workers >= slots) &&
      `No more than ${slots} ${slots === 1 ? 'worker' : 'workers'} can have a task. For more, add partitions to the sources or raise state.tasks.`,
    mode === 'files' &&
      'A stream over files runs in one process, so workers and latency were not measured. For those, add --kafka HOST:PORT.',
  ];
}

function standIns({ loaded: { job }, mode, size }: Subject, { calibration }: Findings, report: Figures) {
  const named = (how: string) =>
    calibration.sample.sources.flatMap((one) => (one.how === how && one.source.location ? [one.source.name] : []));
  const isRemote = job.sinks.filter(
    ({ location }) =>
      isDatabase(location) ||
      (location.kind === 'file' && isS3(location.path)) ||
      (location.kind === 'kafka' && mode !== 'topics'),
  );
  const workers = report.trials.find(({ recommended }) => recommended)?.workers ?? 1;
  return [
    report.latency?.until === 'records' &&
      'Too few results came at the paced rate, so latency is the time until a record was read and committed.',
    named('converted').length > 0 && `The rows of ${named('converted').join(', ')} were replayed as JSON from a topic.`,
    mode === 'batch' &&
      named('cut').length > 0 &&
      `Only the start of ${named('cut').join(', ')} was read. All of it needs more memory, and may repay more workers.`,
    isRemote.length > 0 &&
      `Scratch stood in for ${isRemote.map(({ label }) => label).join(', ')}, whose own speed is not in these figures.`,
    size?.max !== undefined && 'The job scales by itself, so its range of workers is kept, or widened.',
    mode === 'topics' && workers > 1 && `Under weir run each process is one worker: start it ${workers} times.`,
    mode === 'batch' &&
      workers > 1 &&
      'On a cluster each phase also waits for its pods, which these figures leave out.',
  ];
}
