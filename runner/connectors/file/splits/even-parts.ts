/** Fills up to `count` parts with things in their order, so that the parts weigh about the same. */
export class EvenParts<Thing> {
  readonly parts: { readonly things: Thing[]; weight: number }[] = [{ things: [], weight: 0 }];
  readonly #count: number;
  /** The weight of the last part and of all that is yet to come. */
  #left: number;

  constructor(count: number, total: number) {
    this.#count = count;
    this.#left = total;
  }

  /** What the present part should weigh. After one that had to be heavy, the others are lighter. */
  get aim(): number {
    return this.#left / (this.#count - this.parts.length + 1);
  }

  /** How far from its aim a part would end, if the next thing is not broken up. */
  miss(weight: number): number {
    const room = this.aim - this.#last.weight;
    if (weight <= room || this.parts.length === this.#count) return 0;
    const inNextPart = Math.max(Math.abs(room), weight - this.aim);
    return Math.min(weight - room, this.#last.weight > 0 ? inNextPart : weight);
  }

  add(thing: Thing, weight: number): void {
    const filled = this.#last.weight;
    if (filled > 0 && filled + weight / 2 > this.aim && this.parts.length < this.#count) {
      this.#left -= filled;
      this.parts.push({ things: [], weight: 0 });
    }
    this.#last.things.push(thing);
    this.#last.weight += weight;
  }

  get #last(): EvenParts<Thing>['parts'][number] {
    return this.parts.at(-1) as EvenParts<Thing>['parts'][number];
  }
}
