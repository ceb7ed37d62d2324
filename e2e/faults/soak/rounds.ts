import { setTimeout as sleep } from 'node:timers/promises';
import { RigError } from '../../rig/commands.ts';
import type { KafkaCluster } from '../../rig/kafka.ts';
import { moveLeaders, untilInSync } from '../brokers.ts';
import { atCommitPoint } from '../commit-points.ts';
import { topicOf } from '../job.ts';
import type { Held } from '../proxy.ts';
import type { Trial } from '../trial.ts';
import type { Worker } from '../worker.ts';
import type { BrokerFault, Round, WorkerFault } from './plan.ts';

const freezeMs = { freeze: 11_500, 'short freeze': 2000 };
const outageMs = 60_000;
/** So that each sink is also down alone. */
const staggerMs = 5000;

/** Does to a job and its cluster what the plan says. */
export class Rounds {
  readonly #trial: Trial;
  readonly #kafka: KafkaCluster;
  /** A broker's fault runs on through later rounds, but only one at a time. */
  #brokers: Promise<void> = Promise.resolve();

  constructor(trial: Trial, kafka: KafkaCluster) {
    this.#trial = trial;
    this.#kafka = kafka;
  }

  async play({ faults, broker, sinksDown, workers }: Round): Promise<void> {
    const trial = this.#trial;
    if (broker) {
      await this.untilBrokersAreWell();
      this.#brokers = this.#strikeBroker(broker);
      this.#brokers.catch(() => {});
    }
    if (sinksDown) await this.#takeSinksDown();
    const victims = trial.workers;
    const struck = faults.map((fault, index) => this.#strike(victims[index % victims.length] as Worker, fault));
    const recoveries = await trial.untilSettled('every fault of the round has struck', Promise.all(struck));
    await trial.untilSettled(
      'the round is over',
      Promise.all([...recoveries.map((recover) => recover()), this.rescale(workers)]),
    );
  }

  async rescale(workers: number): Promise<void> {
    const staying = this.#trial.workers.filter(({ isMeantToEnd }) => !isMeantToEnd);
    for (let count = staying.length; count < workers; count++) await this.#trial.startWorker();
    await Promise.all(staying.slice(workers).map((worker) => worker.stop()));
  }

  untilBrokersAreWell(): Promise<void> {
    return this.#brokers;
  }

  /** Resolves when the fault has struck, with what remains to be done. */
  async #strike(worker: Worker, { kind, point, afterMs }: WorkerFault): Promise<() => Promise<unknown>> {
    let held: Held | undefined;
    if (point) held = await worker.network.hold(atCommitPoint(point, topicOf(this.#trial.job, 'rows')));
    else await sleep(afterMs);

    if (kind === 'freeze' || kind === 'short freeze') {
      worker.freeze();
      const thawed = sleep(freezeMs[kind]).then(async () => {
        void held?.release();
        worker.thaw();
      });
      return () => thawed;
    }
    if (kind === 'dropped connections') {
      if (held) held.hangUp();
      else worker.network.dropConnections();
      // What was on its way still arrives, after the worker has tried again.
      return () => sleep(afterMs).then(() => held?.release());
    }
    const ended = kind === 'kill' ? worker.kill() : worker.stop();
    ended.catch(() => {});
    if (kind === 'kill') await ended;
    await held?.release();
    return () => ended;
  }

  async #strikeBroker({ kind, node }: BrokerFault): Promise<void> {
    const { admin } = this.#trial;
    if (kind === 'leader move') {
      await moveLeaders(admin);
    } else {
      await this.#kafka.nodes[node]?.kill(kind === 'broker crash' ? 'SIGKILL' : 'SIGTERM');
      await this.#kafka.nodes[node]?.restart();
    }
    await untilInSync(admin);
  }

  async #takeSinksDown(): Promise<void> {
    const trial = this.#trial;
    await this.untilBrokersAreWell();
    // A worker that has never run gives up on a sink that is down, as a user at a terminal would want.
    const rows = topicOf(trial.job, 'rows');
    const running = trial.workers.map(async ({ network }) =>
      (await network.hold(atCommitPoint('between the commit and its files', rows))).release(),
    );
    await trial.untilSettled('every worker is running', Promise.all(running));
    const members = await trial.members();
    const mendTopic = trial.foreign.goDown();
    const mendFolder = await sleep(staggerMs).then(() => trial.breakFolder());
    await sleep(outageMs - staggerMs);
    const left = await trial.members();
    mendTopic();
    await sleep(staggerMs);
    mendFolder();
    if (left.join() !== members.join()) throw new RigError('A worker left its group while the sinks were down.');
  }
}
