import type { Crowd } from './crowd.ts';

const joined = Date.UTC(2024, 0, 1);

export function* madeUpUsers(crowd: Crowd): Iterable<object> {
  const { users, follows, passwordHash } = crowd.terms;
  const deck = new Deck(users);
  for (let user = 0; user < users; user++) {
    const userName = crowd.nameOf(user);
    deck.gather();
    deck.take(user);
    const following: string[] = [];
    for (let left = crowd.below(Math.min(follows, users - 1) + 1); left > 0; left--) {
      const wanted = crowd.someoneToFollow();
      following.push(crowd.nameOf(deck.take(deck.holds(wanted) ? wanted : deck.any(crowd))));
    }
    yield {
      _id: crowd.id(joined, user),
      userName,
      realName: userName.replace('_', ' ').replace(/^./, (first) => first.toUpperCase()),
      email: `${userName}@example.com`,
      ...(passwordHash && { passwordHash }),
      following,
    };
  }
}

/** The numbers from 0, of which each can be taken once. All its steps take constant time, however few are left. */
class Deck {
  readonly #cards: Int32Array;
  readonly #places: Int32Array;
  #taken = 0;

  constructor(size: number) {
    this.#cards = Int32Array.from({ length: size }, (_, card) => card);
    this.#places = this.#cards.slice();
  }

  gather(): void {
    this.#taken = 0;
  }

  holds(card: number): boolean {
    return (this.#places[card] as number) >= this.#taken;
  }

  any(crowd: Crowd): number {
    return this.#cards[this.#taken + crowd.below(this.#cards.length - this.#taken)] as number;
  }

  take(card: number): number {
    const top = this.#cards[this.#taken] as number;
    const place = this.#places[card] as number;
    this.#cards[place] = top;
    this.#places[top] = place;
    this.#cards[this.#taken] = card;
    this.#places[card] = this.#taken++;
    return card;
  }
}
