/** Which owners have read an object that they do not own, and so want a reconcile when it next changes. */
export class Interests {
  readonly #owners = new Map<string, Set<string>>();

  add(object: string, ownerKey: string): void {
    this.#owners.set(object, (this.#owners.get(object) ?? new Set()).add(ownerKey));
  }

  /** Each is given once. An owner that still cares reads the object again. */
  take(object: string): string[] {
    const owners = [...(this.#owners.get(object) ?? [])];
    this.#owners.delete(object);
    return owners;
  }

  forget(ownerKey: string): void {
    for (const [object, owners] of this.#owners) {
      if (owners.delete(ownerKey) && owners.size === 0) this.#owners.delete(object);
    }
  }
}
