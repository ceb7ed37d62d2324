import { availableParallelism } from 'node:os';
import { JobError } from '../../runner/errors.ts';
import { type Calibration, calibrate } from './calibrate.ts';
import type { Lab } from './lab.ts';
import { type Candidate, soundAmong, speedOf, speedOfRun } from './results.ts';
import type { ScratchKafka } from './scratch/scratch-kafka.ts';
import { nextRepeat, unexplored } from './search.ts';
import {
  describeSettings,
  dimensions,
  type Lists,
  type Settings,
  type Space,
  sameSettings,
  spaceFor,
} from './settings.ts';
import { loadFeed, pacedTrial } from './trial/paced-trial.ts';
import { owedLimitMs, timeTrial } from './trial/trial.ts';
import { judge } from './verdict.ts';

export interface ExperimentOptions extends Lists {
  /** In milliseconds. */
  readonly budget: number;
  readonly sample?: number;
  readonly rate?: number;
}

export interface Findings {
  readonly calibration: Calibration;
  readonly space: Space;
  readonly candidates: readonly Candidate[];
  /** Settings that the budget left no time for. */
  readonly untried: readonly Settings[];
  /** Records a second in the paced trials. */
  readonly rate?: number;
}

export interface Audience {
  /** What is going on now. */
  show(doing: string): void;
  say(message: string): void;
}

/** A trial that takes so many times as long as the first, start-up and all, cannot win. */
const hopeless = 4;
const highestRate = 50_000;

/** Spends the budget on three things in turn: new settings, repeats of the best, and latency. */
export class Experiment {
  readonly #lab: Lab;
  readonly #options: ExperimentOptions;
  readonly #audience: Audience;
  readonly #began = performance.now();
  readonly #candidates: Candidate[] = [];
  /** What the last trial took in all, which the next is expected to take too. */
  #trialMs = 0;

  constructor(lab: Lab, options: ExperimentOptions, audience: Audience) {
    this.#lab = lab;
    this.#options = options;
    this.#audience = audience;
  }

  async run(present: Settings): Promise<Findings> {
    const { mode, kafka } = this.#lab;
    const [candidates, options] = [this.#candidates, this.#options];
    const threads = options.threads?.includes(present.threads ?? 0) === false ? options.threads[0] : present.threads;
    const first = { ...present, workers: 1, threads };
    const calibration = await calibrate(this.#lab, first, options, this.#audience.show);
    candidates.push({ settings: first, runs: [calibration.run] });
    this.#trialMs = calibration.trialMs;
    this.#sayRun(first, calibration);

    const slots = mode === 'batch' ? Number.POSITIVE_INFINITY : calibration.slots;
    const bounds = { mode, slots, cores: availableParallelism(), rows: calibration.run.rows.read };
    const space = spaceFor(present, options, bounds);
    const [exploreUntil, repeatUntil] = mode === 'topics' ? [0.5, 0.75] : [0.6, 1];
    // What the user has listed, and the settings that all is compared with, are tried whatever the time.
    const isOwed = (settings: Settings) =>
      sameSettings(settings, space.start) ||
      space.listed.some((name) => !candidates.some((known) => known.settings[name] === settings[name]));
    for (;;) {
      const [open, repeat] = [unexplored(space, candidates), nextRepeat(space, candidates)];
      // Until each dimension has had a trial, there is nothing to be surer of.
      const mayExplore = this.#hasTime(
        candidates.length <= dimensions.length ? 1 : repeat ? exploreUntil : repeatUntil,
      );
      const next = (mayExplore ? open[0] : open.find(isOwed)) ?? (this.#hasTime(repeatUntil) ? repeat : undefined);
      if (!next) break;
      const limitMs = isOwed(next) ? owedLimitMs(options.budget) : Math.max(20_000, hopeless * calibration.trialMs);
      await this.#time(next, calibration, limitMs);
    }
    const rate = kafka && mode === 'topics' ? await this.#pace(kafka, calibration, space) : undefined;
    return { calibration, space, candidates, untried: unexplored(space, candidates), rate };
  }

  #hasTime(share: number): boolean {
    return performance.now() - this.#began + this.#trialMs <= share * this.#options.budget;
  }

  #time(settings: Settings, { sample }: Calibration, limitMs: number): Promise<void> {
    return this.#try(settings, `Timing ${describeSettings(settings)}`, async (known) => {
      const sources = sample.sources.map(({ source }) => source);
      const outcome = await timeTrial(this.#lab, sources, settings, limitMs);
      if (!outcome.isFinished)
        return { failure: `It was too slow, and was stopped after ${Math.round(limitMs / 1000)}s.` };
      this.#sayRun(settings, outcome);
      return { runs: [...known.runs, outcome.run] };
    });
  }

  /** All get one rate, well below what the first trial managed, so that their latencies can be compared. */
  async #pace(kafka: ScratchKafka, { sample, run }: Calibration, space: Space): Promise<number> {
    const { budget, rate: given } = this.#options;
    const fullMs = Math.min(10_000, Math.max(1000, budget / 45));
    const rate = given ?? roundedDown(Math.min(highestRate, speedOfRun(run) / 4, (run.rows.read * 1000) / fullMs));
    const records = Math.min(run.rows.read, Math.ceil((rate * fullMs) / 1000));
    const sources = sample.sources.map(({ source }) => source);
    const feed = await loadFeed(kafka, sources, records, (records * 1000) / rate);

    const sound = soundAmong(this.#candidates).sort((a, b) => speedOf(b) - speedOf(a));
    const chosen = judge(sound, space)?.chosen;
    const start = sound.find(({ settings }) => sameSettings(settings, space.start));
    for (const candidate of new Set([chosen, start, ...sound])) {
      if (!candidate || !(candidate === chosen || this.#hasTime(1))) continue;
      const { settings } = candidate;
      await this.#try(settings, `Sending ${rate} records a second to ${describeSettings(settings)}`, async () => ({
        delays: await pacedTrial(this.#lab, kafka, feed, settings),
      }));
    }
    return rate;
  }

  /** Settings under which the job fails are a finding, and no reason to give up the others. */
  async #try(settings: Settings, doing: string, trial: (known: Candidate) => Promise<Partial<Candidate>>) {
    this.#audience.show(doing);
    const at = this.#candidates.findIndex((known) => sameSettings(known.settings, settings));
    const known = this.#candidates[at] ?? { settings, runs: [] };
    const began = performance.now();
    const found = await trial(known).catch((error): Partial<Candidate> => {
      if (this.#lab.signal.aborted || !(error instanceof JobError)) throw error;
      return { failure: error.message };
    });
    if (found.failure) this.#audience.say(`${describeSettings(settings)}: ${found.failure}`);
    else this.#trialMs = performance.now() - began;
    this.#candidates[at < 0 ? this.#candidates.length : at] = { ...known, ...found };
  }

  #sayRun(settings: Settings, { run }: Pick<Calibration, 'run'>): void {
    this.#audience.say(`${describeSettings(settings)}: ${run.rows.read} rows in ${run.seconds.toFixed(2)}s`);
  }
}

/** To one digit, such as 20,000. */
function roundedDown(number: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, number)));
  return Math.max(1, Math.floor(number / unit) * unit);
}
