import type { AppliedKind, CreatedKind } from '../../kube/cluster.ts';
import type { Desired, KubeObject, Objects } from '../../kube/resources.ts';
import type { BatchJob } from '../ledger.ts';
import { reconcileBatchJob } from '../reconcile.ts';
import { second } from './batch-world.ts';
import { PhasedWorld } from './phased-world.ts';

class Killed extends Error {}

/** The operator keeps nothing in memory, so to kill it is to end a reconcile after a write, and begin another. */
export class DeadlyWorld extends PhasedWorld {
  writesLeft = Infinity;
  readonly creations: Desired<CreatedKind>[] = [];

  #wrote<T>(result: T): T {
    if (--this.writesLeft === 0) throw new Killed();
    return result;
  }

  override async apply<K extends AppliedKind>(desired: Desired<K>): Promise<Objects[K]> {
    return this.#wrote(await super.apply(desired));
  }

  override async create<K extends CreatedKind>(desired: Desired<K>): Promise<Objects[K]> {
    this.creations.push(structuredClone(desired));
    return this.#wrote(await super.create(desired));
  }

  override async patch<T extends KubeObject>(object: T, patch: object): Promise<T> {
    return this.#wrote(await super.patch(object, patch));
  }

  override async remove(object: KubeObject): Promise<void> {
    this.#wrote(await super.remove(object));
  }

  /** While the operator is away, Kubernetes runs what it can, and `meanwhile` happens. */
  async carryOn(job: BatchJob, meanwhile: () => void): Promise<void> {
    for (let isBusy = true; isBusy; ) {
      try {
        const { status, againInMs } = await reconcileBatchJob(job, this.context);
        if (JSON.stringify(status) !== JSON.stringify(job.status)) {
          job.status = JSON.parse(JSON.stringify(status));
          this.#wrote(undefined);
        }
        isBusy = this.finishAll() || againInMs === 0;
      } catch (error) {
        if (!(error instanceof Killed)) throw error;
        this.time += second;
        this.finishAll();
        meanwhile();
      }
    }
  }
}
