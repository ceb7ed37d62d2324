import type { Logger } from 'pino';
import type { WorkerStatus } from '../../crds/worker.ts';
import { type DeadLetter, describeOrigin } from '../dead-letter.ts';
import type { Reporter } from '../report.ts';

const lettersEachMinute = 100;
const longestLoggedRow = 1024;

/** Logs what a job reports, and remembers its latest status. */
export class LogReport implements Reporter {
  readonly #log: Logger;
  #minute = { began: Number.NEGATIVE_INFINITY, letters: 0 };
  latest: WorkerStatus = {
    version: 1,
    phase: 'starting',
    rows: { read: 0, rejected: 0, late: 0, written: 0 },
    tasks: 0,
  };
  /** Whether dead letters are kept only on the pod's own disk, so that the log is all that will be left of them. */
  logsEveryLetter = false;

  constructor(log: Logger) {
    this.#log = log;
  }

  status(status: WorkerStatus): void {
    const { phase, message, tasks } = status;
    if (phase !== this.latest.phase || message !== this.latest.message) {
      this.#log[phase === 'waiting' ? 'warn' : 'info']({ phase, tasks }, message ?? `The worker is ${phase}.`);
    }
    this.latest = status;
  }

  info(message: string): void {
    this.#log.info(message);
  }

  warn(message: string): void {
    this.#log.warn(message);
  }

  deadLetters(letters: readonly DeadLetter[], keptIn: string): void {
    const now = performance.now();
    if (now - this.#minute.began > 60_000) this.#minute = { began: now, letters: 0 };

    for (const { raw, ...letter } of letters) {
      const number = ++this.#minute.letters;
      if (this.logsEveryLetter || number <= lettersEachMinute) {
        const row = raw && Buffer.from(raw.subarray(0, longestLoggedRow)).toString();
        this.#log.warn({ deadLetter: { ...letter, row }, keptIn }, `${describeOrigin(letter.origin)}: ${letter.cause}`);
      } else if (number === lettersEachMinute + 1) {
        this.#log.warn({ keptIn }, `No more dead letters are logged in this minute. All are kept in ${keptIn}`);
      }
    }
  }
}
