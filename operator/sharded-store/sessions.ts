import type { Fault } from '../kube/conditions.ts';
import type { EngineLoaders, EngineName } from './context.ts';
import type { Engine, Store, Work } from './engine.ts';

/** What is remembered of a store between reconciles. It only sets the pace, so a new leader loses nothing with it. */
export interface Session {
  /** The last step that was tried, and how often it has failed in a row. */
  attempt?: { readonly step: string; readonly at: number; readonly failures: number; readonly fault?: Fault };
  /** The words of the last Event about a command. */
  told?: string;
  /** When the status was last changed. */
  shownAt?: number;
  /** Since when a set has been short of a pod. */
  shortSince?: number;
  /** The last time that a volume was refused more room. */
  growthRefused?: { readonly size: string; readonly at: number; readonly work: Work };
}

/** The engines and sessions of one term. */
export class Sessions {
  readonly #loaders: EngineLoaders;
  readonly #engines = new Map<EngineName, Promise<Engine>>();
  readonly #sessions = new Map<string, Session>();

  constructor(loaders: EngineLoaders) {
    this.#loaders = loaders;
  }

  of({ metadata }: Store): Session {
    const session = this.#sessions.get(metadata.uid) ?? {};
    this.#sessions.set(metadata.uid, session);
    return session;
  }

  engine(name: EngineName): Promise<Engine> {
    const engine = this.#engines.get(name) ?? this.#loaders[name]();
    this.#engines.set(name, engine);
    return engine;
  }

  /** Lets go of the other stores, and of the connections to them. */
  async keepOnly(stores: readonly Store[]): Promise<void> {
    const gone = [...this.#sessions.keys()].filter((uid) => !stores.some(({ metadata }) => metadata.uid === uid));
    for (const uid of gone) this.#sessions.delete(uid);
    for (const loaded of await Promise.allSettled(this.#engines.values())) {
      if (loaded.status === 'fulfilled') for (const uid of gone) loaded.value.close(uid);
    }
  }
}
