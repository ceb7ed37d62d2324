import { isAbsolute } from 'node:path';
import type { RowCounts, WorkerStatus } from '../crds/worker.ts';
import { type DeadLetter, describeOrigin } from '../runner/dead-letter.ts';
import type { PhaseProgress, Reporter } from '../runner/report.ts';
import { formatCount, formatElapsed, formatRows } from './figures.ts';
import { shellWord } from './shell-paths.ts';
import type { Terminal } from './terminal.ts';

/** Of each kind, so that a flood of late rows cannot hide the first rejected one. */
const lettersShown = 5;

/** What `weir run` says about its job. */
export class RunReport implements Reporter {
  readonly #terminal: Pick<Terminal, 'say' | 'hideProgress'>;
  readonly #jobWords: readonly string[];
  readonly #began = performance.now();
  readonly #letters = { rejected: 0, late: 0 };
  readonly #keptIn = new Set<string>();
  #status: WorkerStatus = {
    version: 1,
    phase: 'starting',
    rows: { read: 0, rejected: 0, late: 0, written: 0 },
    tasks: 0,
  };
  #lastWait?: string;
  #phase = '';

  /** `jobWords` name the job on a command line. */
  constructor(terminal: Pick<Terminal, 'say' | 'hideProgress'>, jobWords: readonly string[]) {
    this.#jobWords = jobWords;
    this.#terminal = terminal;
  }

  status(status: WorkerStatus): void {
    const wait = status.phase === 'waiting' ? status.message : undefined;
    if (wait && wait !== this.#lastWait) this.#terminal.say(`Waiting: ${wait}`);
    this.#lastWait = wait;
    this.#status = status;
  }

  phase({ name, done, parts }: PhaseProgress): void {
    this.#phase =
      name === 'Read' || name === 'Write' ? `${name} ${done}/${parts} ${name === 'Read' ? 'splits' : 'parts'}` : name;
  }

  info(message: string): void {
    this.#terminal.say(message);
  }

  warn(message: string): void {
    this.#terminal.say(`Warning: ${message}`);
  }

  deadLetters(letters: readonly DeadLetter[], keptIn: string): void {
    this.#keptIn.add(keptIn);
    for (const { kind, input, step, origin, cause } of letters) {
      const number = ++this.#letters[kind];
      const refuser = step ? ` in step "${step}"` : '';
      if (number <= lettersShown) {
        this.#terminal.say(`${describeOrigin(origin)}: ${kind} row of "${input}"${refuser}: ${cause}`);
      } else if (number === lettersShown + 1) {
        this.#terminal.say(`More ${kind} rows are not shown. All are kept in ${keptIn}`);
      }
    }
  }

  progress(): string {
    const { phase, rows, lag, watermark } = this.#status;
    const closed = new Date(watermark ?? Number.NaN).toJSON()?.replace(/\.\d+Z$/, 'Z');
    return [
      `${formatElapsed(performance.now() - this.#began)}`,
      this.#phase,
      phase === 'starting' && rows.read === 0 ? 'starting' : formatRows(rows),
      lag === undefined ? '' : `lag ${formatCount(lag)}`,
      closed ? `at ${closed}` : '',
    ]
      .filter(Boolean)
      .join('  ');
  }

  close(outcome: 'Done' | 'Stopped' | 'Failed' | 'Killed', rows: RowCounts = this.#status.rows): void {
    this.#terminal.hideProgress();
    this.pointToLetters();
    const elapsed = formatElapsed(performance.now() - this.#began);
    this.#terminal.say(`${outcome} ${outcome === 'Done' ? 'in' : 'after'} ${elapsed}. Rows: ${formatRows(rows)}.`);
  }

  pointToLetters(): void {
    const places = [...this.#keptIn];
    if (places.length === 0) return;
    // A file holds this run's letters alone, whereas the job's name gives those of every run.
    const words = places.every((place) => isAbsolute(place)) ? places : this.#jobWords;
    this.#terminal.say(`Dead letters are kept in ${places.join(' and ')}`);
    this.#terminal.say(`To list them: weir dead-letters ${words.map(shellWord).join(' ')}`);
  }
}
