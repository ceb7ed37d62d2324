import { failure } from './failures.ts';
import { Member, type MemberAccess } from './member.ts';

/** Looks for the primary only when asked, which costs an idle relay nothing. */
export class ReplicaSet {
  readonly name: string;
  readonly #access: MemberAccess;
  readonly #members = new Map<string, Member>();
  #primary: Promise<Member> | undefined;

  constructor(name: string, access: MemberAccess) {
    this.name = name;
    this.#access = access;
  }

  learn(addresses: readonly string[]): void {
    for (const address of addresses) {
      if (!this.#members.has(address)) this.#members.set(address, new Member(address, this.#access));
    }
  }

  holds(member: Member): boolean {
    return this.#members.get(member.address) === member;
  }

  primary(): Promise<Member> {
    this.#primary ??= Promise.any([...this.#members.values()].map((member) => this.#ask(member))).catch(
      ({ errors }: AggregateError) => {
        this.forgetPrimary();
        const cause = errors.map((error: Error) => error.message).join('; ');
        throw failure(
          'FailedToSatisfyReadPreference',
          `Could not find host matching read preference { mode: "primary" } for set ${this.name} (${cause})`,
        );
      },
    );
    return this.#primary;
  }

  forgetPrimary(): void {
    this.#primary = undefined;
  }

  async #ask(member: Member): Promise<Member> {
    const hello = await member.send({ hello: 1, $db: 'admin' });
    if (hello.get('setName') !== this.name) throw new Error(`${member.address} is not in the set`);
    this.learn(hello.get<string[]>('hosts') ?? []);
    if (!hello.get('isWritablePrimary')) throw new Error(`${member.address} is not primary`);
    return member;
  }
}
