import { type BatchPhase, runFolder } from '../../../crds/phases.ts';
import type { Database } from '../../duck/database.ts';
import { JobError } from '../../errors.ts';
import type { FileLocation } from '../../job.ts';
import { type PartReport, type Receipt, type RunPlan, stagingVersion } from './records.ts';
import { openStore, type Store } from './store.ts';

export interface RunAddress {
  readonly place: FileLocation;
  readonly jobId: string;
  readonly run: string;
  /** Whether the place outlasts a crash of the machine, so that files must be synced. */
  readonly durable: boolean;
}

export interface PartId {
  readonly phase: BatchPhase;
  readonly index: number;
}

const planName = 'plan.json';
const receiptName = 'receipt.json';
const readsAtOnce = 16;

/** What the phases of one run have left for each other. */
export class StagedRun {
  readonly address: RunAddress;
  readonly folder: string;
  readonly store: Store;

  private constructor(address: RunAddress, folder: string, store: Store) {
    this.address = address;
    this.folder = folder;
    this.store = store;
  }

  static async open(address: RunAddress): Promise<StagedRun> {
    const path = runFolder(address.place.path, address.jobId, address.run);
    return new StagedRun(address, path, await openStore({ ...address.place, path }, address.durable));
  }

  findPlan(): Promise<RunPlan | undefined> {
    return this.#read(planName);
  }

  hasPlan(): Promise<boolean> {
    return this.store.has(planName);
  }

  async plan(): Promise<RunPlan> {
    return (await this.findPlan()) ?? this.missing(planName);
  }

  /** Gives the plan that counts, which is the first. */
  fixPlan(plan: RunPlan): Promise<RunPlan> {
    return this.#putOnce(planName, plan);
  }

  report(part: PartId): Promise<PartReport | undefined> {
    return this.#read(markerOf(part, 'done'));
  }

  /** Gives the report that counts, which is the first. That of a failed part is only there for its dead letters. */
  mark(part: PartId, outcome: 'done' | 'failed', report: PartReport): Promise<PartReport> {
    return this.#putOnce(markerOf(part, outcome), report);
  }

  /** Those of all parts of a phase, in order. */
  reports({ phases }: RunPlan, phase: BatchPhase): Promise<PartReport[]> {
    const names = partsOf(phases, phase).map((part) => markerOf(part, 'done'));
    return this.#readAll(names, (name) => this.missing(name));
  }

  async isDone({ phases }: RunPlan, phase: BatchPhase): Promise<boolean> {
    const there = new Set(await this.store.list('done'));
    return partsOf(phases, phase).every((part) => there.has(markerOf(part, 'done')));
  }

  /** One for each part of a phase, of which some may have failed or never run. */
  async reportsSoFar(plan: RunPlan | undefined, phase: BatchPhase): Promise<(PartReport | undefined)[]> {
    const there = new Set(await this.store.list(''));
    const names = (plan ? partsOf(plan.phases, phase) : [{ phase, index: 0 }]).map((part) =>
      [markerOf(part, 'done'), markerOf(part, 'failed')].find((name) => there.has(name)),
    );
    return this.#readAll(names, () => undefined);
  }

  receipt(): Promise<Receipt | undefined> {
    return this.#read(receiptName);
  }

  writeReceipt(receipt: Receipt): Promise<Receipt> {
    return this.#putOnce(receiptName, receipt);
  }

  async fetch(name: string, database: Database): Promise<string> {
    return (await this.store.fetch(name, database)) ?? this.missing(name);
  }

  /** The plan goes first, by which a part that is still at work knows to take its files away. */
  async removeAllButReceipt(): Promise<void> {
    await this.store.remove([planName]);
    await this.store.remove((await this.store.list('')).filter((name) => name !== receiptName));
    await this.store.tidy();
  }

  async removeAll(): Promise<void> {
    await this.removeAllButReceipt();
    await this.store.remove([receiptName]);
    await this.store.tidy();
  }

  missing(name: string): never {
    const message = `${this.folder}/${name} is not there. Every worker must see the same staging place, and nothing else may remove files from it. Check the volume, and run the job again.`;
    throw new JobError('StagingLost', message, { permanent: false });
  }

  close(): void {
    this.store.close();
  }

  async #readAll<Absent>(
    names: readonly (string | undefined)[],
    absent: (name: string) => Absent,
  ): Promise<(PartReport | Absent)[]> {
    const reports: (PartReport | Absent)[] = [];
    for (let start = 0; start < names.length; start += readsAtOnce) {
      const read = async (name = '') => (name ? await this.#read<PartReport>(name) : undefined) ?? absent(name);
      reports.push(...(await Promise.all(names.slice(start, start + readsAtOnce).map(read))));
    }
    return reports;
  }

  async #read<Record>(name: string): Promise<Record | undefined> {
    const text = await this.store.read(name);
    return text === undefined ? undefined : this.#parse(name, text);
  }

  async #putOnce<Record>(name: string, record: Record): Promise<Record> {
    return this.#parse(name, await this.store.putOnce(name, JSON.stringify({ version: stagingVersion, ...record })));
  }

  #parse<Record>(name: string, text: string): Record {
    let version: unknown;
    try {
      const parsed = JSON.parse(text);
      version = parsed.version;
      if (version === stagingVersion) return parsed;
    } catch {
      // It is reported as a file without a version.
    }
    const cause = version === undefined ? 'is damaged' : `was written by another version of Weir (format ${version})`;
    throw new JobError('StagingUnusable', `${this.folder}/${name} ${cause}. Run the job again.`, { permanent: true });
  }
}

function markerOf({ phase, index }: PartId, outcome: 'done' | 'failed'): string {
  return `${outcome}/${phase}-${index}.json`;
}

function partsOf(phases: RunPlan['phases'], phase: BatchPhase): PartId[] {
  return Array.from({ length: phases.find(({ name }) => name === phase)?.parts ?? 0 }, (_, index) => ({
    phase,
    index,
  }));
}
