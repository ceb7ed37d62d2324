import { ObjectId } from 'mongodb';

export interface NetworkTerms {
  readonly users: number;
  /** The most for one user. */
  readonly follows: number;
  readonly posts: number;
  readonly heavyTailed: boolean;
  readonly passwordHash?: string;
}

const animals = (
  'badger beaver curlew dipper egret ferret grebe heron ibis jay kestrel lynx marten newt otter plover quail robin ' +
  'stoat tern vole wren'
).split(' ');

/** The users, by their number from 0, and the chance that all their doings come from. */
export class Crowd {
  readonly terms: NetworkTerms;
  readonly random: () => number;
  readonly #names: readonly string[];
  readonly #salt: number;

  constructor(terms: NetworkTerms, random: () => number) {
    this.terms = terms;
    this.random = random;
    this.#salt = this.below(2 ** 24);
    this.#names = Array.from({ length: terms.users }, (_, user) => `${animals[user % animals.length]}_${user + 1}`);
  }

  below(limit: number): number {
    return Math.floor(this.random() * limit);
  }

  nameOf(user: number): string {
    return this.#names[user] as string;
  }

  /** With a heavy tail, the chance of the n-th is in proportion to about 1/n. */
  someoneToFollow(): number {
    const { users, heavyTailed } = this.terms;
    return heavyTailed ? Math.floor((users + 1) ** this.random()) - 1 : this.below(users);
  }

  /** How much response a user's post gets, where the mean is about 1. */
  appealOf(user: number): number {
    return this.terms.heavyTailed ? Math.sqrt(this.terms.users / (user + 1)) / 2 : 1;
  }

  /** An ObjectId that starts with its time, as a driver's does. */
  id(time: number, serial: number): ObjectId {
    const bytes = Buffer.allocUnsafe(12);
    bytes.writeUInt32BE(Math.floor(time / 1000));
    bytes.writeUIntBE(this.#salt, 4, 3);
    bytes.writeUIntBE(serial, 7, 5);
    return new ObjectId(bytes);
  }
}
