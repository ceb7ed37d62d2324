import { sep } from 'node:path';
import type { Logger } from 'pino';
import type { WorkerStatus } from '../../crds/worker.ts';
import { type DeadLetter, describeOrigin } from '../dead-letter.ts';
import type { Reporter } from '../report.ts';

const lettersEachMinute = 100;
const longestLoggedRow = 1024;

/** Logs what a job reports. */
export class LogReport implements Reporter {
  readonly #log: Logger;
  readonly #scratch: string;
  #warnedOfScratch = false;
  #minute = { began: Number.NEGATIVE_INFINITY, letters: 0 };
  #said: Pick<WorkerStatus, 'phase' | 'message'> = { phase: 'starting' };

  /** `scratch` is the folder that ends with the pod. */
  constructor(log: Logger, scratch: string) {
    this.#scratch = scratch;
    this.#log = log;
  }

  status(status: WorkerStatus): void {
    const { phase, message, tasks } = status;
    if (phase !== this.#said.phase || message !== this.#said.message) {
      this.#log[phase === 'waiting' ? 'warn' : 'info']({ phase, tasks }, message ?? `The worker is ${phase}.`);
    }
    this.#said = status;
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

    const endsWithPod = keptIn.startsWith(this.#scratch + sep);
    if (endsWithPod && !this.#warnedOfScratch) {
      this.#warnedOfScratch = true;
      this.warn(
        `Dead letters are kept in ${keptIn}, which ends with this pod, so each is logged too. To keep them whole, give the job a file sink on a volume.`,
      );
    }

    // Keys and headers can hold credentials, and more people read a log than a topic.
    for (const { raw, key: _key, headers: _headers, ...letter } of letters) {
      const number = ++this.#minute.letters;
      if (endsWithPod || number <= lettersEachMinute) {
        const row = raw && Buffer.from(raw.subarray(0, longestLoggedRow)).toString();
        this.#log.warn({ deadLetter: { ...letter, row }, keptIn }, `${describeOrigin(letter.origin)}: ${letter.cause}`);
      } else if (number === lettersEachMinute + 1) {
        this.#log.warn({ keptIn }, `No more dead letters are logged in this minute. All are kept in ${keptIn}`);
      }
    }
  }
}
