import { stringify } from 'yaml';
import type { Paint } from '../../cluster/paint.ts';
import { type Cell, columns, grouped } from '../../cluster/status/layout.ts';
import { counted } from '../../figures.ts';
import { sameCounts } from '../results.ts';
import { describeSettings } from '../settings.ts';
import type { Report, Trial } from './report.ts';

const barWidth = 14;
const eighths = ' ▏▎▍▌▋▊▉';

const whole = (number: number): string => (number < 10 ? number.toFixed(1) : grouped(Math.round(number)));
const mebibytes = (bytes: number): string => `${grouped(Math.round(bytes / 2 ** 20))} MiB`;

export function renderReport(report: Report, paint: Paint): string {
  const { job, sample, cores, trials, latency, notes } = report;
  const runs = trials.reduce((sum, trial) => sum + trial.runs, 0);
  const facts = [
    report.resultsAgree && `Every run gave ${grouped(sample.written)} ${sample.written === 1 ? 'result' : 'results'}.`,
    sample.rejected + sample.late > 0 &&
      `${grouped(sample.rejected)} rows were rejected, and ${grouped(sample.late)} late.`,
    latency && `Latency is at ${grouped(latency.recordsPerSecond)} records a second.`,
  ];
  const sections = [
    [paint(`${job}: ${grouped(sample.read)} rows, ${counted(runs, 'run')}, ${counted(cores, 'core')}`, 'bold')],
    [...table(report, paint), facts.filter(Boolean).join(' ')],
    chart(trials, paint),
    notes.flatMap((note) => note.split('\n').map((line, index) => paint(`${index === 0 ? '-' : ' '} ${line}`))),
    advice(report, paint),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

function advice({ recommended, trials }: Report, paint: Paint): string[] {
  if (!recommended) return ['No settings ran soundly, so none are recommended.'];
  const peak = trials.find((trial) => trial.recommended)?.measured?.workerMemoryBytes ?? 0;
  const said = [paint(recommended.reason, 'bold'), `A worker then held up to ${mebibytes(peak)}.`];
  if (Object.keys(recommended.spec).length === 0) return said;
  const fields = stringify({ spec: recommended.spec }).trimEnd();
  return [...said, 'Paste these into the manifest, in place of the fields of the same names:', '', fields];
}

function table({ trials, sample, resultsAgree }: Report, paint: Paint): string[] {
  const hasBatches = trials.some(({ batchRows }) => batchRows);
  const rows = trials.map((trial): Cell[] => {
    const { measured, latencyMs } = trial;
    const spread = measured && trial.runs > 1 && (measured.fastest - measured.slowest) / 2 / measured.rowsPerSecond;
    const differs = measured && !sameCounts(measured.rows, sample);
    const marks = [
      trial.present && 'present',
      trial.recommended && 'best',
      trial.failure && 'failed',
      differs && 'differs',
    ];
    return [
      String(trial.workers),
      String(trial.threads ?? 'auto'),
      hasBatches ? String(trial.batchRows ?? 'auto') : '',
      measured && sample.read > 0 ? whole(measured.rowsPerSecond) : '',
      measured
        ? `${measured.seconds.toFixed(2)}s${typeof spread === 'number' ? ` ±${Math.round(spread * 100)}%` : ''}`
        : '',
      typeof latencyMs === 'object' ? `${latencyMs.p50}/${latencyMs.p99} ms` : (latencyMs ?? ''),
      measured ? `${measured.cpuSeconds.toFixed(1)}s` : '',
      measured ? mebibytes(measured.memoryBytes) : '',
      measured && !resultsAgree ? grouped(measured.rows.written) : '',
      [marks.filter(Boolean).join(', ') || ' ', trial.failure || differs ? 'red' : 'green'],
    ];
  });
  const heads = [
    'WORKERS',
    'THREADS',
    'BATCH',
    'ROWS/S',
    'TIME',
    'LATENCY P50/P99',
    'CPU',
    'MEMORY',
    'RESULTS',
    'NOTE',
  ];
  return columns(heads, rows, paint);
}

function chart(trials: readonly Trial[], paint: Paint): string[] {
  const shown = trials.filter(({ measured }) => measured);
  const panels: Record<string, (trial: Trial) => number | undefined> = {
    THROUGHPUT: ({ measured }) => measured?.rowsPerSecond,
    'LATENCY P99': ({ latencyMs }) => (typeof latencyMs === 'object' ? latencyMs.p99 : undefined),
    CPU: ({ measured }) => measured?.cpuSeconds,
    MEMORY: ({ measured }) => measured?.memoryBytes,
  };
  const rows = shown.map((trial) => [
    describeSettings(trial),
    ...Object.values(panels).map((figure): Cell => {
      const [value, most] = [figure(trial), Math.max(...shown.map((other) => figure(other) ?? 0))];
      return value ? [bar(value / most), trial.recommended ? 'green' : undefined] : '';
    }),
  ]);
  return columns(['SETTINGS', ...Object.keys(panels)], rows, paint);
}

function bar(share: number): string {
  const length = Math.max(1, Math.round(share * barWidth * 8));
  return `${'█'.repeat(Math.floor(length / 8))}${eighths[length % 8]}`.trimEnd();
}
